"""Installs the firmware at a board's REPL, tests it there, and starts it."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

from mpremote.transport import TransportError, TransportExecError

from ticlog.board.install import checks
from ticlog.board.install.bundle import MAIN_FILE, Bundle, architecture, build_bundle
from ticlog.board.install.copying import copy_missing, remove_old_firmware, write_file
from ticlog.board.install.default_models import DEFAULTS_FILE, with_default
from ticlog.board.install.reconnecting import Cable
from ticlog.board.install.repl import RawRepl, open_repl
from ticlog.errors import BoardError
from ticlog_fw.models import MODEL_FILE

Say = Callable[[str], None]

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Installed:
    micropython: str
    kernels: str
    default_models: bytes
    had_model: bool
    fault: str  # what the self-test found, if the board can still be synced


class _ThumbHangs(Exception):
    """The board fell silent inside the Thumb kernels."""


def install_firmware(cable: Cable, default_model_id: int, say: Say) -> Installed:
    try:
        return _install(cable.port, default_model_id, say, tries_thumb=True)
    except _ThumbHangs:
        _log.warning("the board hung in the Thumb kernels; waiting for its watchdog")
        cable.when_back(_reach_repl)
        return _install(cable.port, default_model_id, say, tries_thumb=False)


def _reach_repl(port: str) -> None:
    with open_repl(port):
        pass


def _install(port: str, default_model_id: int, say: Say, tries_thumb: bool) -> Installed:
    with open_repl(port) as repl:
        mpy_format = repl.interpreter.mpy_format
        bundle = build_bundle(mpy_format)
        if not tries_thumb:
            bundle = _without_thumb(bundle)
        say(f"Copying the firmware to {repl.interpreter.machine}")
        remove_old_firmware(repl, bundle.files, say)
        copy_missing(repl, {k: v for k, v in bundle.files.items() if k != MAIN_FILE})

        say("Testing the board")
        repl.exec(bundle.self_test)
        faults = [checks.imu_fault(repl), checks.flash_fault(repl)]
        if wrong_answers := checks.arithmetic_fault(repl):
            raise BoardError(wrong_answers)  # it stays at its REPL: no counts beat wrong ones
        kernels = "viper" if architecture(mpy_format) else "plain Python"
        if bundle.thumb_files and _thumb_agrees(repl):
            kernels = "Thumb"
        elif bundle.thumb_files or not tries_thumb:
            for name in bundle.thumb_files:
                repl.fs_rmfile(name)
            _log.warning(
                "the Thumb kernels failed their test, so the board uses the viper ones;"
                " its counts are the same, and its battery will not last as long"
            )

        defaults = repl.fs_readfile(DEFAULTS_FILE) if repl.fs_exists(DEFAULTS_FILE) else b""
        defaults = with_default(bytes(defaults), default_model_id)
        write_file(repl, DEFAULTS_FILE, defaults)
        write_file(repl, MAIN_FILE, bundle.files[MAIN_FILE])
        had_model = repl.fs_exists(MODEL_FILE)
        repl.restart()
    return Installed(
        repl.interpreter.release, kernels, defaults, had_model, next(filter(None, faults), "")
    )


def _without_thumb(bundle: Bundle) -> Bundle:
    files = {name: data for name, data in bundle.files.items() if name not in bundle.thumb_files}
    return replace(bundle, files=files, thumb_files=())


def _thumb_agrees(repl: RawRepl) -> bool:
    try:
        return checks.kernels_agree(repl, use_thumb=True)
    except TransportExecError:
        return False
    except (TransportError, OSError) as error:  # the nrf port's fault handler never returns
        raise _ThumbHangs from error
