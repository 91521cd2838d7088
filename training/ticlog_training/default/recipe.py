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
from ticlog_training.default.mixtures import DELAY_STEPS, SEQUENCE_S, Mixer, Source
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

# The same number of weights in each, which is what the board's flash and heap have room for.
_ARCHITECTURES = {
    "gru": Architecture("gru", (48,), 36, (16,)),
    "lstm": Architecture("lstm", (48,), 30, (16,)),
}
# Place: (share of the sequences, range of gains). Few people were recorded at the neck, so wrists,
# made as gentle as a neck, stand in for the variety of everyday movement.
_PLACES = {"neck": (0.58, (0.7, 1.5)), "chest": (0.22, (0.7, 1.5)), "wrist": (0.2, (0.15, 0.6))}
# Half of what we promise, since the validation people are few.
_FALSE_EVENTS_PER_HOUR = {"neck": 2.5, "chest": 5.0}
_VALIDATE_EVERY = 3
_MINED_SHARE = 0.1
_DRAWN_AT_ONCE = 225
_CALIBRATION_SEQUENCES = 1500


@dataclass(frozen=True)
class Plan:
    """How long to train. Each round adds fresh sequences to all the earlier ones."""

    rounds: int = 20
    hours_per_round: float = 36
    mined_hours_per_round: float = 12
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
            is_spare = index % _VALIDATE_EVERY == _VALIDATE_EVERY - 1
            if place not in _PLACES or (place != "chest" and not person.may_ship):
                continue
            if person.may_ship and not is_spare:
                learning += person.clips()
            elif place in _FALSE_EVENTS_PER_HOUR:
                validation += person.clips()
    if not any(place_of(clip.set_name) == "neck" for clip in validation):
        raise RecordingError(
            f"{corpus_dir} has fewer than {_VALIDATE_EVERY} train people recorded at the neck "
            "in a set that may ship; add FallAllD, as docs/research/training.md describes"
        )
    return learning, validation


def _draw(
    mixer: Mixer, front_end: FrontEndSettings, hours: float, rng: Generator, has_tics: bool
) -> Examples:
    count = round(hours * 3600 / SEQUENCE_S)
    parts = []
    for done in range(0, count, _DRAWN_AT_ONCE):
        drawn = mixer.draw(min(count - done, _DRAWN_AT_ONCE), rng, has_tics)
        parts.append(with_features(drawn, front_end))
    return Examples.join(parts)


def _most_mistaken(trainer: Trainer, tic_free: Examples) -> Examples:
    """The sequences in which the network comes nearest to a false event."""
    highest = trainer.predict(tic_free)[..., 0].max(axis=1)
    return tic_free.take(np.argsort(-highest)[: max(round(_MINED_SHARE * len(highest)), 1)])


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
    plan: Plan = Plan(),
    say: Callable[[str], None] = lambda _: None,
) -> Trained:
    rng = np.random.default_rng(seed)
    learning, validation = split_clips(corpus_dir)
    mixer = Mixer(
        [
            Source(clips, share, gains)
            for place, (share, gains) in _PLACES.items()
            if (clips := [clip for clip in learning if place_of(clip.set_name) == place])
        ]
    )
    front_end = any_mounting()
    network = Network(_ARCHITECTURES[cell], len(front_end.features), len(KINDS), seed)
    trainer = Trainer(network, seed=seed)

    def draw(index: int) -> Examples:
        fresh = _draw(mixer, front_end, plan.hours_per_round, rng, has_tics=True)
        if not index:
            return fresh
        tic_free = _draw(mixer, front_end, plan.mined_hours_per_round, rng, has_tics=False)
        return Examples.join([fresh, _most_mistaken(trainer, tic_free)])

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
