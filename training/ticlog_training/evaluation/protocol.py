"""What is measured, and on whom: the corpus's unseen people, or a user's labelled recordings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ticlog.detection import neo
from ticlog.detection.files import warn_if_misplaced
from ticlog.errors import RecordingError
from ticlog.model import Model
from ticlog.model.info import OUTPUT_SCALE
from ticlog.motion import Label
from ticlog.recordings import ReadOptions, open_recording
from ticlog.recordings.labels import LabelSet
from ticlog.recordings.options import NO_OPTIONS
from ticlog_training.data.corpus import Clip, Person, place_of, read_people
from ticlog_training.evaluation import figures, trials
from ticlog_training.evaluation.by_form import by_form, by_speed
from ticlog_training.evaluation.dodges import DODGES_SET, cut_dodges
from ticlog_training.evaluation.figures import false_rate, group_by, share_found
from ticlog_training.evaluation.outcomes import ModelRun, NeoRun, TrialOutcome
from ticlog_training.evaluation.results import (
    Drift,
    Evaluation,
    ModelAndNeo,
    ModelSummary,
    OperatingPoint,
    RaterPair,
    Ratios,
    SetSummary,
    StrengthPoint,
)
from ticlog_training.evaluation.trials import Faults, Trial
from ticlog_training.network.export import FloatNetwork
from ticlog_training.simulation import FORMS
from ticlog_training.simulation.waveforms import HELD_OUT_FAMILY

_NEVER_TRAINED_ON = "neck-necksense"  # so neither weights nor threshold saw any of its people
_HEAD_SETS = ("head-gestures", "head-sfu")
_HEAD_SHARE = 0.4  # of the head's movement, taken to reach the neck
_CURVE_THRESHOLDS = np.arange(-3, 7.1, 0.5).tolist()
_CURVE_FACTORS = (neo.THRESHOLD_FACTOR * 2 ** np.arange(-4, 2.1, 0.5)).tolist()
_FAULTS = {
    "the IMU's low-power noise": Faults(has_imu_noise=True),
    "turned": Faults(is_turned=True),
    "gyro bias of 10 °/s": Faults(gyro_bias_dps=10),
    "clock 3% fast": Faults(clock_error=0.03),
    "turned, biased and 3% slow": Faults(True, 10, -0.03),
}
_STRENGTH_BINS = 5
_DAY_HOURS = 16


def _clips_of(people: Iterable[Person], is_wanted: Callable[[str], bool]) -> list[Clip]:
    return [clip for person in people if is_wanted(person.set_name) for clip in person.clips()]


def _by_set(
    with_tics: Sequence[TrialOutcome], for_false_rate: Sequence[TrialOutcome]
) -> dict[str, SetSummary]:
    tics_of_set = group_by(with_tics, "set_name")
    result = {}
    for name, outcomes in group_by(for_false_rate, "set_name").items():
        both = tics_of_set.get(name, []), outcomes
        result[name] = SetSummary(
            **vars(figures.summarise(*both)),
            hours=sum(outcome.trial.duration_s for outcome in outcomes) / 3600,
            by_activity=figures.summarise_by("activity", *both),
            by_person=figures.summarise_by("person", *both),
        )
    return result


def _evaluation(
    tics: str,
    model: Model,
    with_tics: Sequence[TrialOutcome],
    for_false_rate: Sequence[TrialOutcome],
) -> Evaluation:
    """The part that every evaluation has."""
    info = model.info
    return Evaluation(
        tics=tics,
        model=ModelSummary(
            f"{model.model_id:08x}",
            info.version,
            list(info.kinds),
            info.threshold,
            info.trained_on,
        ),
        sets=_by_set(with_tics, for_false_rate),
        named_right=figures.named_right(with_tics, info.kinds),
        per_window=figures.per_window(with_tics),
        count_agreement=figures.count_agreement(with_tics),
    )


def _point(runs: Sequence[ModelRun] | Sequence[NeoRun], threshold: float) -> OperatingPoint:
    """The first run has the tics, and the last gives the false events."""
    outcomes = [run.at(threshold) for run in runs]
    return OperatingPoint(threshold, share_found(outcomes[0]), false_rate(outcomes[-1]))


def _strictest(run: ModelRun | NeoRun, thresholds: Sequence[float], sensitivity: float) -> float:
    """The highest of the rising thresholds that is still as sensitive, or else the lowest."""
    low, high = 0, len(thresholds) - 1
    while low < high:
        middle = (low + high + 1) // 2
        if share_found(run.at(thresholds[middle])) >= sensitivity:
            low = middle
        else:
            high = middle - 1
    return thresholds[low]


def _against_neo(
    result: Evaluation, runs: Sequence[ModelRun], sets: Sequence[Sequence[Trial]]
) -> Evaluation:
    """With both curves, and both methods at each one's own sensitivity."""
    neo_runs = [NeoRun(part, neo.MEDIAN_SAMPLES) for part in sets]
    own, tuned = _point(runs, result.model.threshold), _point(neo_runs, neo.THRESHOLD_FACTOR)
    factors = np.geomspace(_CURVE_FACTORS[0], _CURVE_FACTORS[-1], 256).tolist()
    logits = np.arange(-8, 12, OUTPUT_SCALE).tolist()
    return replace(
        result,
        curves=ModelAndNeo(
            [_point(runs, threshold) for threshold in _CURVE_THRESHOLDS],
            [_point(neo_runs, factor) for factor in _CURVE_FACTORS],
        ),
        at_model_threshold=ModelAndNeo(
            own, _point(neo_runs, _strictest(neo_runs[0], factors, own.sensitivity))
        ),
        at_neo_threshold=ModelAndNeo(
            _point(runs, _strictest(runs[0], logits, tuned.sensitivity)), tuned
        ),
        neo_per_window=figures.per_window(neo_runs[0].at(neo.THRESHOLD_FACTOR)),
    )


def _over_a_day(model: Model, with_tics: Sequence[Trial]) -> Drift:
    """One hour, repeated with no reset. A state that drifts would find other tics in the last."""
    hour = with_tics[: int(np.cumsum([t.duration_s for t in with_tics]).searchsorted(3600)) + 1]
    starts_s = np.cumsum([0, *(trial.duration_s for trial in hour)])
    tics = [
        Label(tic.start_s + start_s, tic.end_s + start_s)
        for trial, start_s in zip(hour, starts_s, strict=False)
        for tic in trial.tics
    ]
    once = Trial("", "", "", np.concatenate([trial.frames for trial in hour]), tics)
    (day,) = ModelRun(model, [replace(once, frames=np.tile(once.frames, (_DAY_HOURS, 1)))]).at()
    passes: list[list] = [[] for _ in range(_DAY_HOURS + 1)]
    for event in day.events:
        index = int(event.middle_s // once.duration_s)
        passes[index].append(replace(event, start_s=event.start_s - index * once.duration_s))
    return Drift(
        hours=day.trial.duration_s / 3600,
        events_by_hour=[len(events) for events in passes[:_DAY_HOURS]],
        sensitivity_by_hour=[share_found([TrialOutcome(once, e)]) for e in passes[:_DAY_HOURS]],
    )


def _sensitivity_by_set(run: ModelRun) -> Ratios:
    return {name: figures.sensitivity(own) for name, own in group_by(run.at(), "set_name").items()}


def _by_strength(outcomes: Sequence[TrialOutcome]) -> list[StrengthPoint]:
    shares = figures.sensitivity_by(
        outcomes, lambda tic: (tic.kind, int(tic.strength * _STRENGTH_BINS))
    )
    return [
        StrengthPoint(kind, (index + 0.5) / _STRENGTH_BINS, share)
        for (kind, index), share in shares.items()
    ]


def evaluate_on_corpus(
    model: Model,
    corpus_dir: Path,
    float_network: FloatNetwork | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> Evaluation:
    """Every figure of the model card. All tics in it are simulated."""
    people = read_people(corpus_dir)
    unseen = [p for p in people if p.split == "test" or p.set_name == _NEVER_TRAINED_ON]
    neck = _clips_of(unseen, lambda name: place_of(name) == "neck")
    if not neck:
        raise RecordingError(f"{corpus_dir} has no test people recorded at the neck; add some")
    say("neck, chest and head recordings")
    sets = trials.with_tics(neck, forms=FORMS), trials.untouched(neck)
    runs = [ModelRun(model, part) for part in sets]
    outcomes, false_events = runs[0].at(), runs[1].at()
    others = _clips_of(unseen, lambda name: place_of(name) == "chest")
    others += [trials.scaled(c, _HEAD_SHARE) for c in _clips_of(unseen, _HEAD_SETS.__contains__)]
    if others:
        false_events += ModelRun(model, trials.untouched(others)).at()

    say("each form")
    test_people = {(p.set_name, p.name) for p in people if p.split == "test"}
    dodges = cut_dodges(_clips_of(unseen, lambda name: name == DODGES_SET))
    forms, durations = by_form(model, neck, dodges, test_people)
    say("each speed")
    speeds = by_speed(model, neck, test_people)

    conditions = {"as shipped": _sensitivity_by_set(runs[0])}
    say("an unfamiliar waveform")
    held_out = ModelRun(model, trials.with_tics(neck, families=[HELD_OUT_FAMILY], forms=FORMS))
    conditions[f"{HELD_OUT_FAMILY} waveforms, never trained on"] = _sensitivity_by_set(held_out)
    for name, faults in _FAULTS.items():
        say(name)
        faulty = ModelRun(model, trials.with_tics(neck, faults=faults, forms=FORMS))
        conditions[name] = _sensitivity_by_set(faulty)
    if float_network:
        say("the network before quantisation")
        conditions["float network"] = _sensitivity_by_set(ModelRun(model, sets[0], float_network))
    say("a whole day")
    result = replace(
        _evaluation("simulated", model, outcomes, false_events),
        sensitivity_by_form=forms,
        sensitivity_by_speed=speeds,
        sensitivity_by_strength=_by_strength(outcomes),
        sensitivity_by_family=figures.sensitivity_by(outcomes, lambda tic: tic.family),
        durations_by_form=durations,
        conditions=conditions,
        day=_over_a_day(model, sets[0]),
    )
    say("Bernabei's method")
    return _against_neo(result, runs, sets)


def evaluate_on_recordings(
    model: Model,
    recordings: Sequence[Path],
    labels: Mapping[Path, LabelSet],
    options: ReadOptions = NO_OPTIONS,
    on_bad_file: Callable[[RecordingError], None] | None = None,
) -> Evaluation:
    """The figures that labels allow. A recording with no labels is taken to hold no tics.

    With `on_bad_file`, a recording that cannot be used is left out.
    """
    stretches: list[Trial] = []
    raters: list[RaterPair] = []
    for path in {path.resolve(): path for path in recordings}.values():
        own = labels.get(path, LabelSet([], []))
        try:
            recording = open_recording(path, options=options)
            warn_if_misplaced(recording, model)
            stretches += trials.from_recording(recording, own.labels)
        except RecordingError as error:
            if not on_bad_file:
                raise
            on_bad_file(error)
        else:
            raters += [RaterPair(str(path), **asdict(a), share=a.share) for a in own.agreements]
    if not stretches:
        raise RecordingError("no recording is left to measure on; give one that can be read")

    run = ModelRun(model, stretches)
    outcomes = run.at()
    result = _evaluation("labelled by the user", model, outcomes, outcomes)
    result = replace(result, rater_agreement=raters)
    has_tics = any(trial.tics for trial in stretches)
    return _against_neo(result, [run], [stretches]) if has_tics else result
