"""`ticlog status`: what a board says of itself, for programs and in words."""

import json
from dataclasses import asdict
from typing import TypedDict

from ticlog.board.sync.notices import why_not_counting
from ticlog.board.sync.summary import duration_text
from ticlog.errors import BoardError
from ticlog.link import Board
from ticlog.present.text_table import text_table
from ticlog.store.batches import GAP_CAUSES
from ticlog.wearer.troubles import Health, Trouble, TroubleKind, low_battery, not_counting
from ticlog_fw import records
from ticlog_fw.battery import BATTERY_LOW_MV
from ticlog_fw.device import FIRMWARE_VERSION

_STATES = {
    records.STATE_WORN: "worn",
    records.STATE_NOT_WORN: "not worn",
    records.STATE_CHARGING: "charging",
    records.STATE_GAP: "not counting",
}
_TIERS = {
    records.TIER_EVENTS: "events",
    records.TIER_COUNTS: "five-minute counts",
    records.TIER_DAILY: "daily totals",
    records.TIER_FULL: "nothing",
}


class ModelStatus(TypedDict):
    id: str
    kinds: list[str]
    placement: str
    version: str


class BoardStatus(TypedDict):
    """The keys that `--json` prints."""

    board_id: str
    simulated: bool
    firmware: int
    boot: int
    uptime_s: float
    battery_v: float
    charging: bool
    state: str
    gap_cause: str | None
    not_counting: str | None  # why, unless it will pass in a moment
    gaps: int
    log_bytes: int
    kept_bytes: int
    log_room_events: int
    log_keeps: str
    model: ModelStatus | None
    crashes: int
    last_crash: str | None


def read_status(board: Board) -> BoardStatus:
    said, identity = board.status(), board.identity
    try:
        is_gap = said["state"] == records.STATE_GAP
        return {
            "board_id": identity.board_id.hex(),
            "simulated": identity.is_simulated,
            "firmware": int(said["firmware"]),
            "boot": identity.boot,
            "uptime_s": said["uptime_ms"] / 1000,
            "battery_v": said["battery_mv"] / 1000,
            "charging": bool(said["charging"]),
            "state": _STATES.get(said["state"], "unknown"),
            "gap_cause": GAP_CAUSES.get(said["gap_cause"], "unknown") if is_gap else None,
            "not_counting": why_not_counting(said, identity) or None,
            "gaps": int(said["gaps"]),
            "log_bytes": int(said["log_bytes"]),
            "kept_bytes": int(said.get("kept_bytes", 0)),
            "log_room_events": int(said["log_room_events"]),
            "log_keeps": _TIERS.get(said["log_tier"], "unknown"),
            "model": _describe_model(identity.model_id, board.model_info()),
            "crashes": int(said["crashes"]),
            "last_crash": str(said["last_crash"]) or None,
        }
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise BoardError("the board's status makes no sense; run `ticlog setup`") from error


def status_fields(status: BoardStatus, health: Health) -> dict[str, object]:
    """All that `--json` prints."""
    return {
        **status,
        "last_sync": health.last_synced and health.last_synced.isoformat(timespec="seconds"),
        "troubles": [asdict(trouble) for trouble in _troubles(status, health)],
    }


def status_lines(status: BoardStatus, health: Health | None = None) -> list[str]:
    state = status["state"] + (f" ({status['gap_cause']})" if status["gap_cause"] else "")
    gaps = f"; gaps in that time: {status['gaps']}" if status["gaps"] else ""
    rows = [
        ("Board", status["board_id"] + (" (simulated)" if status["simulated"] else "")),
        ("State", state),
        ("Battery", _battery_text(status)),
        ("Log", _log_text(status)),
        ("Model", _model_text(status["model"])),
        ("Firmware", _firmware_text(status["firmware"])),
        ("Running", f"{duration_text(1000 * status['uptime_s'])}, start {status['boot']}{gaps}"),
        ("Crashes", _crash_text(status)),
    ]
    if health:
        synced = health.last_synced
        rows.append(("Synced", f"{synced:%Y-%m-%d %H:%M}" if synced else "never on this computer"))
    rows += [("Trouble", str(trouble)) for trouble in _troubles(status, health or Health())]
    # Names come from a file that anyone may have written, and must not steer the terminal.
    safe = [[title, "".join(c if c.isprintable() else " " for c in text)] for title, text in rows]
    return text_table(safe).splitlines()


def _troubles(status: BoardStatus, health: Health) -> list[Trouble]:
    """What the board says now replaces what it said at its last sync."""
    now = [
        not_counting("the board is", status["not_counting"]) if status["not_counting"] else None,
        low_battery(round(1000 * status["battery_v"]), status["charging"]),
    ]
    renewed = (TroubleKind.NOT_COUNTING, TroubleKind.LOW_BATTERY)
    stored = (t for t in health.troubles if t.kind not in renewed or t.board != status["board_id"])
    return [*filter(None, now), *stored]


def _describe_model(model_id: int, description: bytes) -> ModelStatus | None:
    if not model_id:
        return None
    about = json.loads(description)
    return {
        "id": f"{model_id:08x}",
        "kinds": [str(kind) for kind in about["kinds"]],
        "placement": str(about["placement"]),
        "version": str(about["version"]),
    }


def _battery_text(status: BoardStatus) -> str:
    text = f"{status['battery_v']:.1f} V"
    if status["charging"]:
        return f"{text}, charging"
    return f"{text}, low" if 1000 * status["battery_v"] < BATTERY_LOW_MV else text


def _log_text(status: BoardStatus) -> str:
    held = f"{status['log_bytes']:,} bytes to sync"
    if status["log_keeps"] == _TIERS[records.TIER_EVENTS]:
        return f"{held}; room for up to {status['log_room_events']:,} more tics"
    return f"{held}; so full that it now keeps {status['log_keeps']}; run `ticlog sync`"


def _model_text(model: ModelStatus | None) -> str:
    if model is None:
        return "none that works, so nothing is counted; run `ticlog setup`"
    version = f", version {model['version']}" if model["version"] else ""
    return f"{model['id']}{version}, for the {model['placement']}: {', '.join(model['kinds'])}"


def _firmware_text(version: int) -> str:
    if version < FIRMWARE_VERSION:
        return f"{version}; `ticlog setup` upgrades it to {FIRMWARE_VERSION}"
    return f"{version}; newer than this ticlog" if version > FIRMWARE_VERSION else str(version)


def _crash_text(status: BoardStatus) -> str:
    since_start = f"{status['crashes'] or 'none'} since it started"
    return f"{since_start}; the last: {status['last_crash']}" if status["last_crash"] else "none"
