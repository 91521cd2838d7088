"""The files that a board is given."""

import pytest

from ticlog.board.install.bundle import SOURCE_ONLY, blocks_for, build_bundle, is_firmware_file
from ticlog.errors import BoardError
from ticlog_hil.bench.machine_code import compile_for_arm

NO_EMITTER = 6 | (3 << 8)
XIAO = NO_EMITTER | (7 << 10)


def test_the_xiao_bundle_is_native_and_fits_its_budget():
    bundle = build_bundle(XIAO)
    assert bundle.thumb_files == ("fw_thumb.mpy",)
    assert all(map(is_firmware_file, bundle.files))
    assert {bundle.files[name][2] >> 2 for name in bundle.files if ".mpy" in name} == {7}
    assert blocks_for(len(bundle.files["main.py"])) == 0
    assert sum(blocks_for(len(content)) for content in bundle.files.values()) <= 18


def test_the_installed_thumb_code_is_the_code_that_the_emulator_tests():
    installed = build_bundle(XIAO).files["fw_thumb.mpy"]
    parts = ("ticlog_fw.thumb_front_end", "ticlog_fw.thumb_network")
    functions = [function for part in parts for function in compile_for_arm(part).values()]
    assert len(functions) == 6 and all(function.content in installed for function in functions)


def test_without_an_emitter_there_is_no_native_code():
    assert set(build_bundle(NO_EMITTER).files) == {"main.py", "ticlog_fw.mpy"}
    assert build_bundle(NO_EMITTER).files["ticlog_fw.mpy"][2] >> 2 == 0
    assert b"viper" not in build_bundle(SOURCE_ONLY).files["ticlog_fw.py"].replace(b"_viper", b"")


def test_another_mpy_version_is_refused():
    with pytest.raises(BoardError, match=r"version 7\.0"):
        build_bundle(7)
