"""Merging the firmware's modules must change their size and nothing else."""

import sys
import types

import pytest

from ticlog.board.install.bundle import SOURCE_ONLY, blocks_for, build_bundle, is_firmware_file
from ticlog.board.install.merging import merge
from ticlog.errors import BoardError
from ticlog_hil.bench.machine_code import compile_for_arm

XIAO = 6 | 3 << 8 | 7 << 10
NO_EMITTER = 6 | 3 << 8


def run_merged(monkeypatch, without=(), **sources):
    """The globals that `main` ends with, and the units."""
    units = merge(sources, ("main",))
    for name in units:
        if name != "main":
            module = None if name in without else types.ModuleType(name)
            monkeypatch.setitem(sys.modules, name, module)
    for name in sorted(units.keys() - {"main", *without}, reverse=True):
        exec(units[name].source, vars(sys.modules[name]))
    result = {}
    exec(units["main"].source, result)
    return result, units


def test_names_that_clash_keep_their_own_meanings(monkeypatch):
    result, _ = run_merged(
        monkeypatch,
        a="_table = [1]\ndef _pick(): return 'a'\ndef first(): return _pick(), _table, max(1, 2)",
        b="_table = [2]\ndef _pick(_table=_table): return _table\ndef max(*_): return 'mine'\n"
        "def second(): return _pick(), _pick(_table=3), max(1, 2)",
        main="from ticlog_fw.a import first\nfrom ticlog_fw.b import second as other\n"
        "answer = first(), other()",
    )
    assert result["answer"] == (("a", [1], 2), ([2], 3, "mine"))


def test_constants_are_inlined_and_the_unused_is_dropped(monkeypatch):
    result, units = run_merged(
        monkeypatch,
        a='"""Words."""\nLOW = const(-3)\nHIGH: int = LOW * 2\ndef unused(): pass',
        b="from ticlog_fw.a import HIGH\nclass Empty:\n    'Words.'\n    size: int\n"
        "def square(x: Missing) -> Missing: return HIGH ** 2, Empty.__name__",
        main="from ticlog_fw.b import square\nanswer = square(0)",
    )
    assert result["answer"] == (36, "Empty")
    assert not any(word in units["ticlog_fw"].source for word in ("HIGH", "unused", "Words"))


@pytest.mark.parametrize(("without", "answer"), [((), 20), (("fw_fast",), "slow")])
def test_a_module_imported_in_a_try_stays_optional(monkeypatch, without, answer):
    result, _ = run_merged(
        monkeypatch,
        without,
        shared="def ten(): return 10",
        fast="from ticlog_fw.shared import ten\ndef work(): return 2 * ten()",
        app="from ticlog_fw.shared import ten\ndef run():\n    try:\n"
        "        from ticlog_fw.fast import work\n    except ImportError:\n        return 'slow'\n"
        "    return work()",
        main="from ticlog_fw.app import run\nanswer = run()",
    )
    assert result["answer"] == answer


def test_a_swap_does_not_become_a_tuple():
    assert "a, b = b, a" in merge({"main": "a, b = b, a"}, ("main",))["main"].source


@pytest.mark.parametrize(
    "sources",
    [
        {"main": "from ticlog_fw.gone import x"},
        {"main": "from ticlog_fw.a import x", "a": "y = 1"},
        {"main": "from ticlog_fw.a import x", "a": "from ticlog_fw.main import x"},
    ],
)
def test_a_broken_import_is_refused(sources):
    with pytest.raises(BoardError, match="cannot be bundled"):
        merge(sources, ("main",))


def test_the_xiao_bundle_is_native_and_fits_its_budget():
    bundle = build_bundle(XIAO)
    assert bundle.thumb_files == ("fw_thumb.mpy",)
    assert all(map(is_firmware_file, bundle.files))
    assert {bundle.files[name][2] >> 2 for name in bundle.files if ".mpy" in name} == {7}
    assert blocks_for(len(bundle.files["main.py"])) == 0
    assert sum(blocks_for(len(content)) for content in bundle.files.values()) <= 18


def test_the_installed_thumb_code_is_the_code_that_the_emulator_tests():
    installed = build_bundle(XIAO).files["fw_thumb.mpy"]
    functions = compile_for_arm("ticlog_fw.thumb").values()
    assert functions and all(function.code in installed for function in functions)


def test_without_an_emitter_there_is_no_native_code():
    assert set(build_bundle(NO_EMITTER).files) == {"main.py", "ticlog_fw.mpy"}
    assert build_bundle(NO_EMITTER).files["ticlog_fw.mpy"][2] >> 2 == 0
    assert b"viper" not in build_bundle(SOURCE_ONLY).files["ticlog_fw.py"].replace(b"_viper", b"")


def test_another_mpy_version_is_refused():
    with pytest.raises(BoardError, match=r"version 7\.0"):
        build_bundle(7)
