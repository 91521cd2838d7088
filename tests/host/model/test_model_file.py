import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from ai_edge_litert import schema_py_generated as schema
from ai_edge_litert.interpreter import Interpreter

from support.models import random_features, random_model
from ticlog.errors import ModelError
from ticlog.model import Model, load_model, tflite_writer
from ticlog.model.runner import NetworkRunner
from ticlog.model.tflite_writer import write_tflite
from ticlog_training.network.runtimes import run_litert


@pytest.fixture(scope="module")
def model():
    info = {
        "kinds": ("点头", 'a "b"\0ticlog seal\0'),
        "false_events_per_hour": 1.5,
        "version": "7",
    }
    return random_model(info=info, before=(9,), units=6)


def test_a_file_gives_back_its_settings_and_network(model, tmp_path):
    model.save(tmp_path / "m.tflite")
    loaded = load_model(tmp_path / "m.tflite")
    assert (loaded.info, loaded.model_id) == (model.info, model.model_id)
    assert loaded.program() == model.program()
    assert [path.name for path in tmp_path.iterdir()] == ["m.tflite"]


def test_changing_a_setting_changes_the_id_and_not_the_network(model):
    changed = Model.from_bytes(model.with_info(threshold=np.float32(3.25)).content)
    assert changed.info == replace(model.info, threshold=3.25)
    assert changed.model_id != model.model_id
    assert b":0.5}" in model.with_info(false_events_per_hour=np.float32(0.5)).program()
    assert changed.with_info(threshold=model.info.threshold).content == model.content


def test_the_default_model_is_all_integer_with_one_scale_for_its_state():
    content = load_model().content
    graph = schema.ModelT.InitFromPackedBuf(content, 0).subgraphs[0]
    assert {t.type for t in graph.tensors} == {schema.TensorType.INT8, schema.TensorType.INT32}
    interpreter = Interpreter(model_content=content)
    states_in, states_out = (
        [(each["quantization"], each["shape"].tolist()) for each in details[1:]]
        for details in (interpreter.get_input_details(), interpreter.get_output_details())
    )
    assert states_in == states_out != []


@pytest.mark.parametrize("kind", ["gru", "lstm"])
def test_litert_runs_the_file_and_differs_by_rounding_only(kind):
    model = random_model(0, kind, gain=1.5)
    features = random_features(np.random.default_rng(0), 500, 48)
    exact = NetworkRunner(model.network).run(features).astype(int)
    assert exact.std() > 2
    assert np.abs(run_litert(model.content, features)[:, :4] - exact).max() <= 2


def test_every_cut_and_every_changed_byte_is_refused(model):
    content = model.content
    for size in range(0, len(content), 7):
        with pytest.raises(ModelError, match="cut off" if size > 400 else "copy it again"):
            Model.from_bytes(content[:size])
    for at in range(len(content)):
        with pytest.raises(ModelError):
            Model.from_bytes(content[:at] + bytes([content[at] ^ 4]) + content[at + 1 :])
    with pytest.raises(ModelError, match="checksum"):
        Model.from_bytes(content + b"\n")


def test_foreign_files_are_named_as_such(model, tmp_path, monkeypatch):
    settings = {"purpose": "tics", **model.info.to_json()}
    contents = {
        "empty": b"",
        "not a .tflite": b"time_s,ax_g\n0,1\n",
        "not made by ticlog": b"\x1c\0\0\0TFL3" + bytes(500),
        "not a tic model": write_tflite(model.network, {"purpose": "tremor"}),
        "another sample rate": write_tflite(model.network, {**settings, "rate_hz": 100}),
        "an output for each kind": write_tflite(model.network, {**settings, "kinds": ["one"]}),
    }
    monkeypatch.setattr(tflite_writer, "FORMAT_VERSION", 2)
    contents["newer ticlog"] = write_tflite(model.network, settings)
    for cause, content in contents.items():
        (tmp_path / "m").write_bytes(content)
        with pytest.raises(ModelError, match=cause):
            load_model(tmp_path / "m")
    for path in (tmp_path / "missing", tmp_path):
        with pytest.raises(ModelError, match="cannot read the model"):
            load_model(path)


def test_a_failed_save_leaves_nothing_behind(model, tmp_path):
    (tmp_path / "folder").mkdir()
    for path in (tmp_path / "folder", tmp_path / "missing" / "m.tflite"):
        with pytest.raises(ModelError, match=r"is a folder; name a file|there is no folder"):
            model.save(path)
    assert [path.name for path in tmp_path.iterdir()] == ["folder"]


@pytest.mark.parametrize(
    "change",
    [
        {"kinds": ()},
        {"kinds": ("a", "a")},
        {"kinds": ("a", "")},
        {"kinds": ("a", "é" * 41)},
        {"kinds": tuple("abcdefghi")},
        {"placement": "ankle"},
        {"threshold": float("nan")},
        {"release_margin": -1},
        {"delay_steps": 27},
        {"max_run_steps": 0},
    ],
)
def test_settings_that_the_board_cannot_follow_are_refused(model, change):
    with pytest.raises(ValueError):
        replace(model.info, **change)


def test_the_description_fits_the_boards_2_kb_at_its_longest(model):
    kinds = tuple(letter * 80 for letter in "abcdefgh")
    longest = replace(model.info, kinds=kinds, version="v" * 80, trained_on="🙂\1\udc80" * 900)
    assert len(longest.describe()) <= 2000
    assert json.loads(longest.describe())["trained_on"].endswith("…")


@pytest.mark.parametrize("units", [52, 200])
def test_a_model_too_large_for_the_board_still_runs_on_the_host(units):
    large = Model.from_bytes(random_model(units=units, before=(60,)).content)
    assert NetworkRunner(large.network).run(np.zeros((2, 48), np.int8)).shape == (2, 4)
    with pytest.raises(ModelError, match="make a smaller one"):
        large.program()


def test_a_model_of_the_first_release_is_written_again_byte_for_byte():
    model = load_model(Path(__file__).parents[2] / "frozen/v1/model.tflite")
    assert model.with_info().content == model.content
