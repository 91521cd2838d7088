"""Virtual boards for tests, and ways to look into them."""

from functools import cache

import numpy as np
import pytest

from support.models import random_model
from ticlog.link import open_usb_board
from ticlog.model import load_model
from ticlog.motion import to_frames
from ticlog_hil import micropython
from ticlog_hil.scenarios.expectation import Expectation, read_tap
from ticlog_hil.scenarios.logs import read_batches
from ticlog_training.simulation import everyday_motion

needs_micropython = pytest.mark.skipif(
    not micropython.is_available(),
    reason="needs MicroPython, which has no wheel for this computer",
)


@cache
def restless_model(seed=0):
    """Small, and finds 'tics' in any movement, whatever the default model does."""
    info = {"threshold": -8.0, "kinds": (f"nod {seed}", "blink")}
    return random_model(seed, info=info, before=(8,), units=8, after=())


def restless_model_file(folder, seed=0):
    path = folder / f"restless-{seed}.tflite"
    restless_model(seed).save(path)
    return path


def movement(duration_s, seed=0):
    """Rows in g and deg/s that are never still."""
    rng = np.random.default_rng(seed)
    samples = everyday_motion(duration_s, rng)
    return samples + rng.normal(0, [0.05] * 3 + [10] * 3, samples.shape)


def moving_frames(duration_s, seed=0):
    return to_frames(movement(duration_s, seed))


def tics_due(tap_file):
    """From every frame that a board has sampled, since a tic on the threshold depends on all."""
    return len(Expectation(load_model()).follow(read_tap(tap_file, 0)[0]))


def logged_batches(board):
    """All in the log, which stays as it is."""
    with open_usb_board(board.port) as link:
        link.flush()
        return read_batches(link)


def logged_tics(board):
    return [(batch.model_id, tic) for batch in logged_batches(board) for tic in batch.tics]
