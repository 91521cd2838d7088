"""A model file and a program of format 1. Never make them again: users have files like them."""

from pathlib import Path

import numpy as np

from ticlog.detection import Detector
from ticlog.detection.known_answers import expected_checksum
from ticlog.model import load_model
from ticlog_fw.detector import Detector as BoardDetector

FIXTURES = Path(__file__).parents[2] / "fixtures"
FRAMES = (np.arange(2400, dtype=np.int64).reshape(-1, 6) ** 3 % 4001 - 2000).astype("<i2")
MODEL_ID, CHECKSUM, EVENT_COUNT = 0xFD8073BA, 2719364781, 5


def test_an_old_model_file_opens_and_computes_the_same():
    model = load_model(FIXTURES / "model-1.tflite")
    assert (model.model_id, model.info.kinds) == (MODEL_ID, ("head jerk", "shrug"))
    assert expected_checksum(model, FRAMES) == CHECKSUM
    assert len(Detector(model).feed(FRAMES)) == EVENT_COUNT


def test_new_firmware_runs_a_program_that_is_already_on_a_board():
    events = []
    program = (FIXTURES / "model-1.program").read_bytes()
    board = BoardDetector(program, lambda *event: events.append(event))
    assert (board.model_id, board.checksum(FRAMES.tobytes())) == (MODEL_ID, CHECKSUM)
    assert len(events) == EVENT_COUNT
