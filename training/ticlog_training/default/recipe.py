"""How the default model is made. It never reads a test person."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ticlog import __version__
from ticlog.errors import RecordingError
from ticlog.model import Model, ModelInfo
from ticlog.model.front_end import FrontEndSettings
from ticlog.model.info import OUTPUT_SCALE
from ticlog.model.network import CellKind
from ticlog_training.data.corpus import Clip, place_of, read_people
from ticlog_training.default.mixtures import DELAY_STEPS, SEQUENCE_S, ClipPool, CorpusMixer
from ticlog_training.evaluation.figures import false_rate, group_by, share_found
from ticlog_training.evaluation.outcomes import ModelRun
from ticlog_training.evaluation.trials import untouched, with_tics
from ticlog_training.network.export import FloatNetwork, export_model
from ticlog_training.network.filterbank import any_mounting
from ticlog_training.network.fitting import Trainer
from ticlog_training.network.layers import Architecture, Network
from ticlog_training.network.rounds import fit_in_rounds, with_features
from ticlog_training.network.targets import Examples
from ticlog_training.simulation import KINDS

# The same number of weights in each, which is what the board's flash has room for.
_ARCHITECTURES = {
    "gru": Architecture("gru", (64, 48), 44, (24,)),
    "lstm": Architecture("lstm", (64, 48), 36, (24,)),
}
# (Place, share of the sequences, range of gains). Few people were recorded at the neck, and never
# for long in quiet, so gentler copies of necks and wrists stand in for the variety of life.
_SOURCES = (
    ("neck", 0.45, (0.65, 1.4)),
    ("neck", 0.15, (0.1, 0.65)),
    ("chest", 0.15, (0.5, 1.4)),
    ("wrist", 0.25, (0.08, 0.5)),
)
_PLACES = {place for place, _, _ in _SOURCES}
# Under what we promise, since the validation people are few.
_FALSE_EVENTS_PER_HOUR = {"neck": 2.5, "chest": 8.0}
_BATCH_SIZE = 128
_FALSE_WEIGHT, _LENIENCY, _GUIDE_WEIGHT = 2.0, 0.3, 3.0
_VALIDATE_EVERY = 3
_DRAWN_AT_ONCE = 225
_CALIBRATION_SEQUENCES = 1500


@dataclass(frozen=True)
class TrainingPlan:
    """How long to train. Each round adds fresh sequences to all the earlier ones."""

    rounds: int = 20
    hours_per_round: float = 26
    batches_per_round: int = 1800


@dataclass(frozen=True)
class Trained:
    model: Model
    float_network: FloatNetwork
    validation_sensitivity: float


def split_clips(corpus_dir: Path) -> tuple[list[Clip], list[Clip]]:
    """Clips to learn from, and clips of other train people to set the threshold on.

    Sets that may not ship are not learnt from. Those of the chest help to set the threshold;
    those of the neck are left wholly unseen, for the published figures.
    """
    people = read_people(corpus_dir, split="train")
    learning: list[Clip] = []
    validation: list[Clip] = []
    for set_name in sorted({person.set_name for person in people}):
        place = place_of(set_name)
        members = [person for person in people if person.set_name == set_name]
        for index, person in enumerate(members):
            is_spare = (
                place in _FALSE_EVENTS_PER_HOUR and index % _VALIDATE_EVERY == _VALIDATE_EVERY - 1
            )
            if place not in _PLACES or (place != "chest" and not person.may_ship):
                continue
            if person.may_ship and not is_spare:
                learning += person.clips()
            else:
                validation += person.clips()
    if not any(place_of(clip.set_name) == "neck" for clip in validation):
        raise RecordingError(
            f"{corpus_dir} has fewer than {_VALIDATE_EVERY} train people recorded at the neck "
            "in a set that may ship; add FallAllD, as docs/research/training.md describes"
        )
    return learning, validation


def _draw(
    mixer: CorpusMixer, front_end: FrontEndSettings, hours: float, rng: Generator
) -> Examples:
    count = round(hours * 3600 / SEQUENCE_S)
    return Examples.join(
        with_features(mixer.draw(min(count - done, _DRAWN_AT_ONCE), rng), front_end)
        for done in range(0, count, _DRAWN_AT_ONCE)
    )


def _set_threshold(model: Model, validation: Sequence[Clip]) -> Model:
    """The lowest threshold from which on every validation set keeps to its false rate."""
    run = ModelRun(model, untouched(validation))
    neck_rate = 0.0
    threshold = 16.0
    while threshold > 0:
        sets = group_by(run.at(threshold - OUTPUT_SCALE), "set_name")
        rates = [(place_of(name), false_rate(part)) for name, part in sets.items()]
        if any(rate > _FALSE_EVENTS_PER_HOUR[place] for place, rate in rates):
            break
        threshold -= OUTPUT_SCALE
        neck_rate = max(rate for place, rate in rates if place == "neck")
    return model.with_info(threshold=threshold, false_events_per_hour=round(neck_rate, 1))


def train_default_model(
    corpus_dir: Path,
    cell: CellKind = "gru",
    seed: int = 0,
    plan: TrainingPlan = TrainingPlan(),
    say: Callable[[str], None] = lambda _: None,
) -> Trained:
    rng = np.random.default_rng(seed)
    learning, validation = split_clips(corpus_dir)
    mixer = CorpusMixer(
        [
            ClipPool(clips, share, gains)
            for place, share, gains in _SOURCES
            if (clips := [clip for clip in learning if place_of(clip.set_name) == place])
        ]
    )
    front_end = any_mounting()
    network = Network(_ARCHITECTURES[cell], len(front_end.features), len(KINDS), seed)
    trainer = Trainer(
        network,
        _BATCH_SIZE,
        _FALSE_WEIGHT,
        seed=seed,
        leniency=_LENIENCY,
        guide_weight=_GUIDE_WEIGHT,
    )

    def draw(_: int) -> Examples:
        return _draw(mixer, front_end, plan.hours_per_round, rng)

    def report(index: int, loss: float) -> None:
        say(f"round {index + 1} of {plan.rounds}: loss {loss:.4f}")

    pool = fit_in_rounds(trainer, draw, plan.rounds, plan.batches_per_round, on_round=report)

    say("quantising, and setting the threshold")
    sets = ", ".join(sorted({clip.set_name for clip in learning}))
    info = ModelInfo(
        kinds=KINDS,
        front_end=front_end,
        threshold=0.0,
        delay_steps=DELAY_STEPS,
        version=f"{__version__}-{cell}",
        trained_on=f"Simulated tics, added to real everyday motion ({sets}). No real tics.",
    )
    weights = network.weights()
    calibration = pool.inputs[rng.permutation(len(pool))[:_CALIBRATION_SEQUENCES]]
    model = _set_threshold(export_model(weights, list(calibration), info), validation)
    neck = with_tics(clip for clip in validation if place_of(clip.set_name) == "neck")
    return Trained(model, weights, share_found(ModelRun(model, neck).at()))
