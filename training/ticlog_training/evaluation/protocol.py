"""What is measured, and on whom: the corpus's unseen people, or a user's labelled recordings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ticlog.detection import neo
from ticlog.detection.files import warn_if_misplaced
from ticlog.errors import RecordingError
from ticlog.model import Model
from ticlog.model.info import OUTPUT_SCALE
from ticlog.motion import Label
from ticlog.recordings import open_recording
from ticlog_training.data.corpus import Clip, place_of, read_people
from ticlog_training.evaluation import figures, trials
from ticlog_training.evaluation.figures import Figures, false_rate, group_by, share_found
from ticlog_training.evaluation.outcomes import ModelRun, NeoRun, Outcome
from ticlog_training.evaluation.trials import Faults, Trial
from ticlog_training.network.export import FloatNetwork
from ticlog_training.simulation.waveforms import HELD_OUT_FAMILY

_NEVER_TRAINED_ON = "neck-necksense"  # so all its people are unseen
_CURVE_THRESHOLDS = np.arange(-3, 7.1, 0.5).tolist()
_CURVE_FACTORS = (neo.THRESHOLD_FACTOR * 2 ** np.arange(-4, 2.1, 0.5)).tolist()
_FAULTS = {
    "turned": Faults(is_turned=True),
    "gyro bias of 10 °/s": Faults(gyro_bias_dps=10),
    "clock 3% fast": Faults(clock_error=0.03),
    "turned, biased and 3% slow": Faults(True, 10, -0.03),
}
_STRENGTH_BINS = 5
_DAY_HOURS = 16


def _unseen_clips(corpus_dir: Path, place: str) -> list[Clip]:
    return [
        clip
        for person in read_people(corpus_dir)
        if place_of(person.set_name) == place
        and (person.split == "test" or person.set_name == _NEVER_TRAINED_ON)
        for clip in person.clips()
    ]


def _describe(model: Model) -> Figures:
    info = model.info
    return {
        "id": f"{model.model_id:08x}",
        "version": info.version,
        "kinds": list(info.kinds),
        "threshold": info.threshold,
        "trained_on": info.trained_on,
    }


def _by_set(with_tics: Sequence[Outcome], for_false_rate: Sequence[Outcome]) -> Figures:
    tics_of_set = group_by(with_tics, "set_name")
    result = {}
    for name, outcomes in group_by(for_false_rate, "set_name").items():
        both = tics_of_set.get(name, []), outcomes
        result[name] = {
            "hours": sum(outcome.trial.duration_s for outcome in outcomes) / 3600,
            **figures.summarise(*both),
            "by_activity": figures.summarise_by("activity", *both),
            "by_person": figures.summarise_by("person", *both),
        }
    return result


def _point(runs: Sequence[ModelRun] | Sequence[NeoRun], threshold: float) -> Figures:
    """One operating point. The first run has the tics, and the last gives the false events."""
    outcomes = [run.at(threshold) for run in runs]
    return {
        "threshold": threshold,
        "sensitivity": share_found(outcomes[0]),
        "false_events_per_hour": false_rate(outcomes[-1]),
    }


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
    model: Model, runs: Sequence[ModelRun], sets: Sequence[Sequence[Trial]]
) -> Figures:
    """Both curves, and both methods at each one's own sensitivity."""
    neo_runs = [NeoRun(part, neo.MEDIAN_SAMPLES) for part in sets]
    own, tuned = _point(runs, model.info.threshold), _point(neo_runs, neo.THRESHOLD_FACTOR)
    factors = np.geomspace(_CURVE_FACTORS[0], _CURVE_FACTORS[-1], 256).tolist()
    logits = np.arange(-8, 12, OUTPUT_SCALE).tolist()
    return {
        "curves": {
            "model": [_point(runs, threshold) for threshold in _CURVE_THRESHOLDS],
            "neo": [_point(neo_runs, factor) for factor in _CURVE_FACTORS],
        },
        "at_model_threshold": {
            "model": own,
            "neo": _point(neo_runs, _strictest(neo_runs[0], factors, own["sensitivity"])),
        },
        "at_neo_threshold": {
            "model": _point(runs, _strictest(runs[0], logits, tuned["sensitivity"])),
            "neo": tuned,
        },
        "neo_per_window": figures.per_window(neo_runs[0].at(neo.THRESHOLD_FACTOR)),
    }


def _agreement(model: Model, outcomes: Sequence[Outcome]) -> Figures:
    return {
        "named_right": figures.named_right(outcomes, model.info.kinds),
        "per_window": figures.per_window(outcomes),
        "count_agreement": figures.count_agreement(outcomes),
    }


def _over_a_day(model: Model, with_tics: Sequence[Trial]) -> Figures:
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
    return {
        "hours": day.trial.duration_s / 3600,
        "events_by_hour": [len(events) for events in passes[:_DAY_HOURS]],
        "sensitivity_by_hour": [share_found([Outcome(once, e)]) for e in passes[:_DAY_HOURS]],
    }


def evaluate_on_corpus(
    model: Model,
    corpus_dir: Path,
    float_network: FloatNetwork | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> Figures:
    """Every figure of the model card. All tics in it are simulated."""
    neck = _unseen_clips(corpus_dir, "neck")
    if not neck:
        raise RecordingError(f"{corpus_dir} has no test people recorded at the neck; add some")
    say("neck and chest recordings")
    sets = trials.with_tics(neck), trials.untouched(neck)
    runs = [ModelRun(model, part) for part in sets]
    outcomes = runs[0].at()
    chest = trials.untouched(_unseen_clips(corpus_dir, "chest"))
    result = {
        "tics": "simulated",
        "model": _describe(model),
        "sets": _by_set(outcomes, runs[1].at() + (ModelRun(model, chest).at() if chest else [])),
        **_agreement(model, outcomes),
        "sensitivity_by_strength": [
            {"kind": kind, "strength": (index + 0.5) / _STRENGTH_BINS, "sensitivity": share}
            for (kind, index), share in figures.sensitivity_by(
                outcomes, lambda tic: (tic.kind, int(tic.strength * _STRENGTH_BINS))
            ).items()
        ],
        "sensitivity_by_family": figures.sensitivity_by(outcomes, lambda tic: tic.family),
    }

    conditions = {"as shipped": outcomes}
    say("an unfamiliar waveform")
    held_out = trials.with_tics(neck, families=[HELD_OUT_FAMILY])
    conditions[f"{HELD_OUT_FAMILY} waveforms, never trained on"] = ModelRun(model, held_out).at()
    for name, faults in _FAULTS.items():
        say(name)
        conditions[name] = ModelRun(model, trials.with_tics(neck, faults=faults)).at()
    if float_network:
        say("the network before quantisation")
        conditions["float network"] = ModelRun(model, sets[0], float_network).at()
    result["conditions"] = {
        name: {n: figures.sensitivity(part) for n, part in group_by(found, "set_name").items()}
        for name, found in conditions.items()
    }
    say("a whole day")
    result["day"] = _over_a_day(model, sets[0])
    say("Bernabei's method")
    return result | _against_neo(model, runs, sets)


def evaluate_on_recordings(
    model: Model, recordings: Sequence[Path], labels: Mapping[Path, Sequence[Label]]
) -> Figures:
    """The figures that labels allow. A recording with no labels is taken to hold no tics."""
    stretches: list[Trial] = []
    for path in {path.resolve(): path for path in recordings}.values():
        recording = open_recording(path)
        warn_if_misplaced(recording, model)
        stretches += trials.from_recording(recording, labels.get(path, ()))
    run = ModelRun(model, stretches)
    outcomes = run.at()
    result = {
        "tics": "labelled by the user",
        "model": _describe(model),
        "sets": _by_set(outcomes, outcomes),
        **_agreement(model, outcomes),
    }
    has_tics = any(trial.tics for trial in stretches)
    return result | _against_neo(model, [run], [stretches]) if has_tics else result
