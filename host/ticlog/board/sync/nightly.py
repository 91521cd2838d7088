"""`ticlog sync`: check the database, sync each of the wearer's boards, and keep a backup."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ticlog.board.sync.download import Progress
from ticlog.board.sync.routine import sync_wearer
from ticlog.board.sync.summary import SyncSummary
from ticlog.board.sync.wearer import CLAIM_NEEDS_USB, check_store
from ticlog.errors import BoardError, StoreError, TiclogError
from ticlog.link import Board, connect
from ticlog.link.keys import board_keys, has_key, load_keys
from ticlog.link.ports import only_board_port
from ticlog.present.text import printable
from ticlog.store import open_store, transaction
from ticlog.store.backup import keep_backup
from ticlog.store.boards import KnownBoard, board_in_use, known_boards
from ticlog.store.database import DamagedStoreError, has_backups
from ticlog.store.integrity import check_integrity, mark_damage
from ticlog.store.outcomes import SyncOutcome, add_outcome
from ticlog.store.time_units import HOUR_MS
from ticlog.store.zones import named_zone
from ticlog.wearer.clock import now_ms
from ticlog.wearer.profiles import DEFAULT_PROFILE, canonical_name, database_path, wearer_mark
from ticlog_fw.protocol import NO_WEARER


@dataclass(frozen=True)
class SyncRequest:
    profile: str = DEFAULT_PROFILE
    db_file: Path | None = None
    port: str | None = None
    ble: bool = False
    claim: bool = False
    zone: str | None = None


@dataclass
class SyncResult:
    boards: list[SyncSummary] = field(default_factory=list)  # one for each that was tried
    notices: list[str] = field(default_factory=list)
    failure: str = ""  # one that is no single board's

    def lines(self) -> list[str]:
        """What was copied, for each board that finished."""
        names_board = len(self.boards) > 1
        return [each.line(names_board=names_board) for each in self.boards if not each.failure]

    def warnings(self) -> list[str]:
        lines = [self._about(each, text) for each in self.boards for text in each.warnings()]
        return [line for line in lines if line not in self.errors()] + self.notices

    def errors(self) -> list[str]:
        """Each with its cure. Any means that the sync must not be taken for a success."""
        lines = [self.failure] if self.failure else []
        for each in self.boards:
            if error := each.failure or each.fault():
                lines.append(self._about(each, error))
        return lines

    def _about(self, summary: SyncSummary, text: str) -> str:
        return f"board {summary.board}: {text}" if summary.board and self.boards[1:] else text


def sync_all(
    request: SyncRequest,
    progress: Progress = lambda done_bytes, total_bytes: None,
    result: SyncResult | None = None,
) -> SyncResult:
    """Sync every board of a wearer that can be reached, and store how that went.

    An expected failure is not raised, but is among the result's `errors`. Pass a `result` to see
    how far a cancelled sync got.
    """
    result = result or SyncResult()
    try:
        path = database_path(canonical_name(request.profile), request.db_file)
        evening = _Evening(request, _boards_of_sound_store(path, request), progress, result)
    except TiclogError as error:
        result.failure = str(error)
        return result
    try:
        evening.visit_boards()
    except TiclogError as error:
        result.failure = str(error)
    if path.exists():
        _record(path, result)
    return result


def _boards_of_sound_store(path: Path, request: SyncRequest) -> list[KnownBoard]:
    if not (path.exists() or has_backups(path)):
        return []
    with open_store(path) as db:
        if request.db_file:
            check_store(db, path, request.profile)
        try:
            check_integrity(db, path)
        except DamagedStoreError:
            mark_damage(path, True)
            raise
        mark_damage(path, False)
        return known_boards(db)


class _Evening:
    """Goes to the plugged-in boards first, and then to the rest over Bluetooth."""

    def __init__(
        self, request: SyncRequest, known: list[KnownBoard], progress: Progress, result: SyncResult
    ) -> None:
        connect.check_one_way(request.port, request.ble)
        if request.claim and request.ble:
            raise BoardError(CLAIM_NEEDS_USB)
        self._zone = None if request.zone is None else named_zone(request.zone)
        self._request, self._progress, self._result = request, progress, result
        self._forgotten = {board.name for board in known if board.is_forgotten}
        self._known = known
        self._visited: set[str] = set()

    def visit_boards(self) -> None:
        request = self._request
        if request.port or request.claim:
            self._visit_port(request.port or self._port_to_claim())
            return
        plugged = connect.Plugged() if request.ble else connect.find_plugged()
        for port in connect.own_ports(plugged, request.profile):
            if plugged.identities[port].board_id.hex() not in self._forgotten:
                self._visit_port(port)
        silence = None
        if self._visited or not plugged.marked(NO_WEARER):
            silence = self._visit_in_range()
        if self._result.boards:
            self._note_absence(silence)
        elif silence and plugged.is_empty:
            raise silence
        else:  # what is plugged in may be a sibling's, or at fault
            self._visit_port(connect.last_resort_port(plugged))

    def _port_to_claim(self) -> str:
        plugged = connect.find_plugged()
        others = [
            port
            for port, identity in plugged.identities.items()
            if identity.wearer_mark != wearer_mark(self._request.profile)
            or identity.board_id.hex() in self._forgotten
        ]
        return others[0] if len(others) == 1 and not plugged.failures else only_board_port()

    def _visit_port(self, port: str) -> None:
        self._visit(partial(connect.open_usb_board, port))

    def _visit_in_range(self) -> BoardError | None:
        """Returns why the search ended, if a board is still missing."""
        profile = self._request.profile
        keys = board_keys(profile)
        boards = keys.keys() or {board.name for board in self._known}
        if boards and boards <= self._forgotten:
            return BoardError("this wearer's boards were all forgotten; plug in a new one")
        if not keys and not self._visited and (self._request.ble or has_key(profile)):
            try:
                load_keys(profile)
            except BoardError as error:
                return error
        for name in self._forgotten | self._visited:
            keys.pop(name, None)
        while keys:
            try:
                board = connect.open_ble_board(profile, list(keys.values()))
            except BoardError as error:
                return error
            key = keys.pop(board.identity.board_id.hex(), None)
            self._visit(partial(connect.open_ble_board, profile, [key or b""]), board)
            if key is None:  # a key file under another board's name; it would answer again
                break
        return None

    def _visit(self, reconnect: Callable[[], Board], opened: Board | None = None) -> None:
        request, summary = self._request, SyncSummary()
        waiting = [opened] if opened else []

        def next_connection() -> Board:
            board = waiting.pop() if waiting else reconnect()
            self._visited.add(board.identity.board_id.hex())
            return board

        self._result.boards.append(summary)
        summary.failure = "the sync was stopped; sync again"  # stands if the caller cancels it
        try:
            sync_wearer(
                next_connection,
                request.profile,
                summary,
                db_file=request.db_file,
                claim=request.claim,
                zone=self._zone,
                progress=self._progress,
            )
        except TiclogError as error:
            summary.failure = str(error)
        else:
            summary.failure = ""

    def _note_absence(self, silence: BoardError | None) -> None:
        """A spare in a drawer is no news, unless the boards that answered were not worn."""
        in_use = board_in_use(self._known)
        was_idle = sum(summary.worn_ms for summary in self._result.boards) < HOUR_MS
        why = silence or "plug it in once, so that this computer gets its Bluetooth key"
        for board in self._known:
            is_missed = not board.is_forgotten and board.name not in self._visited
            if is_missed and (board == in_use or was_idle):
                self._result.notices.append(
                    f"the board {board.name} was not synced: {why}. If it is no longer in use, run"
                    f" `ticlog data forget {board.name}`"
                )


def _record(path: Path, result: SyncResult) -> None:
    """Keep each outcome, and a backup if a board was synced."""
    at_ms = now_ms()
    outcomes = [_outcome(summary, at_ms) for summary in result.boards]
    outcomes.sort(key=lambda outcome: bool(outcome.failure))  # so that a failure is the latest
    if result.failure:
        outcomes.append(SyncOutcome(at_ms, failure=result.failure))
    try:
        with open_store(path) as db:
            with transaction(db):
                for outcome in outcomes:
                    add_outcome(db, outcome)
            if any(summary.batches or not summary.failure for summary in result.boards):
                keep_backup(db, path, at_ms)
    except (StoreError, OSError) as error:
        if not result.errors():
            result.notices.append(f"the sync is stored, but no backup was made: {error}")


def _outcome(summary: SyncSummary, at_ms: int) -> SyncOutcome:
    return SyncOutcome(
        at_ms,
        summary.board,
        summary.link,
        printable(summary.failure),
        summary.tics,
        summary.worn_ms,
        summary.battery_mv,
        summary.is_charging,
        summary.not_counting,
        tuple(summary.warnings()),
    )
