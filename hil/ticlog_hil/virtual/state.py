"""A virtual board's folder: its flash, its identity and its wear."""

import json
import secrets
from pathlib import Path

from filelock import FileLock, Timeout

from ticlog.errors import BoardError
from ticlog.link.board import SIMULATED_ID_PREFIX
from ticlog_hil.virtual.chip.world import BLOCK_BYTES, BLOCK_COUNT

_FORMAT = 1
_IMAGE_BYTES = BLOCK_BYTES * BLOCK_COUNT
_ID_BYTES = 8
_CURE = "name a new folder to get a new board"


class StateFolder:
    """Locked from its creation until `close`. A bare `flash.bin` is adopted as it is."""

    def __init__(self, path: Path, on_micropython: bool) -> None:
        if path.exists() and not path.is_dir():
            raise BoardError(f"{path} is a file, not a folder; {_CURE}")
        path.mkdir(parents=True, exist_ok=True)
        self._lock = FileLock(path / "lock", thread_local=False)
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            raise BoardError(
                f"a virtual board is already running in {path}; end it, or name another folder"
            ) from None
        path = path.resolve()
        self._record = path / "board.json"
        image, folder = path / "flash.bin", path / "flash"
        self.flash, other = (image, folder) if on_micropython else (folder, image)
        self.board_id = SIMULATED_ID_PREFIX + secrets.token_bytes(4)
        self.erase_counts = [0] * BLOCK_COUNT
        self.is_new = not self.flash.exists()
        try:
            if self.is_new and other.exists():
                raise BoardError(f"{path} holds a board of the other interpreter; {_CURE}")
            self._read_record()
            self._prepare_flash(on_micropython)
        except BaseException:
            self.close()
            raise

    def _read_record(self) -> None:
        if self.is_new or not self._record.exists():
            return
        try:
            record = json.loads(self._record.read_bytes())
            if record["format"] > _FORMAT:
                raise BoardError(f"{self._record} is from a newer ticlog; upgrade, or {_CURE}")
            self.board_id = bytes.fromhex(record["board_id"])
            self.erase_counts = [int(count) for count in record["erase_counts"]]
            self.is_new = bool(record["is_new"])
            if (len(self.board_id), len(self.erase_counts)) != (_ID_BYTES, BLOCK_COUNT):
                raise ValueError
        except (ValueError, KeyError, TypeError, OverflowError) as error:
            raise BoardError(f"{self._record} is damaged; restore it, or {_CURE}") from error

    def _prepare_flash(self, is_image: bool) -> None:
        self.save()  # first, so that a start that is cut short leaves a board that is still new
        if not is_image:
            self.flash.mkdir(exist_ok=True)
        elif self.is_new:
            self.flash.write_bytes(b"\xff" * _IMAGE_BYTES)
        elif self.flash.stat().st_size != _IMAGE_BYTES:
            raise BoardError(f"{self.flash} is not a 256 KiB flash image; restore it, or {_CURE}")

    def save(self) -> None:
        record = {
            "format": _FORMAT,
            "board_id": self.board_id.hex(),
            "is_new": self.is_new,
            "erase_counts": self.erase_counts,
        }
        draft = self._record.with_suffix(".new")
        draft.write_text(json.dumps(record), "utf-8")
        draft.replace(self._record)

    def close(self) -> None:
        self._lock.release()
