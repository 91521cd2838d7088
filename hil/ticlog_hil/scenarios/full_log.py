"""A log that nobody empties."""

from collections import Counter

from ticlog.motion import Frames
from ticlog.store.batches import Batch, LoggedTic
from ticlog_fw.records import COUNT_PERIOD_MS, TIER_COUNTS, TIER_DAILY, TIER_EVENTS, TIER_FULL
from ticlog_hil.scenarios.checks import RigCheck, at_least, exactly, holds
from ticlog_hil.scenarios.logs import read_batches, tic_total
from ticlog_hil.scenarios.motion import DAY_S, TICS_PER_DAY, everyday_wear
from ticlog_hil.scenarios.rig import Rig
from ticlog_hil.scenarios.targets import Target, VirtualTarget

_EVENTS_TO_HOLD = 12_000
_DAYS_KEPT = 3
_DAYS_OF_COUNTS = 14
_DAYS_OF_TOTALS = 30
_TICS_AT_A_TIME = 100
_EVERYDAY_STRIDE_S = 60  # about 2,000 tics a day
_WORST_STRIDE_S = 890  # tics in every quarter hour, day and night
_SHORT_CUT_FILE = "short-cut"
_SHORT_CUT_BATCHES = 70  # two thirds of a block
_EDGE_MS = 100  # so near the edge of its five minutes, a tic may fall on either side


def _wear_until(target: Target, motion: Frames, count: int) -> list[LoggedTic]:
    """Repeat the motion until that many tics are expected, or until it gives none."""
    expected: list[LoggedTic] = []
    while len(expected) < count:
        target.wear(motion)
        if not (new := target.expected_tics()):
            break
        expected += new
    return expected


def capacity(rig: Rig) -> list[RigCheck]:
    """The log holds 12,000 whole tics, and then still has room for a second model."""
    wanted = rig.sized(_EVENTS_TO_HOLD, 50)
    motion = rig.plain_tics(min(wanted, _TICS_AT_A_TIME), every_s=1)
    target = rig.target()
    room = target.link.status()["log_room_events"]
    expected = _wear_until(target, motion, wanted)
    batches = target.held_batches()
    logged = target.logged_tics(batches)
    tic_checks = target.compare(logged, expected + target.expected_tics())
    log_bytes = target.link.status()["log_bytes"]
    other = rig.other_model()
    target.link.upload_model(other.program())
    took_model = target.link.identity.model_id == other.model_id
    target.link.upload_model(rig.model.program())
    afterwards = target.held_batches()
    target.hand_over(afterwards)
    return [
        at_least("room in an empty log, by the board's status", room, _EVENTS_TO_HOLD),
        at_least("whole tics held", len(logged), wanted),
        RigCheck("bytes a tic", log_bytes / max(len(logged), 1)),
        holds("it then takes a second model", took_model),
        holds("and still holds them", afterwards[: len(batches)] == batches),
        *tic_checks,
        *target.health(),
    ]


def kept_history(rig: Rig) -> list[RigCheck]:
    """Three synced days stay for another computer, and give way to 12,000 new whole tics."""
    target = rig.virtual()
    if rig.settings.quick:
        target.take_up_flash(spare_event_blocks=2)
    motion = rig.plain_tics(_TICS_AT_A_TIME // 2, every_s=1)
    _wear_until(target, motion, rig.sized(_DAYS_KEPT * TICS_PER_DAY, 520))
    synced = target.held_batches()
    target.hand_over(synced)
    kept = read_batches(target.link, with_kept=True)
    kept_bytes = target.link.status()["kept_bytes"]
    wanted = rig.sized(_EVENTS_TO_HOLD, 520)
    expected = _wear_until(target, motion, wanted)
    logged = target.logged_tics(target.held_batches())
    return [
        RigCheck("tics synced", tic_total(synced)),
        holds("all are kept, unchanged", synced and kept == synced),
        at_least("new whole tics held", len(logged), wanted),
        RigCheck("kept before them, bytes", kept_bytes),
        RigCheck("kept after them, bytes", target.link.status()["kept_bytes"]),
        *target.compare(logged, expected + target.expected_tics()),
        *target.health(),
    ]


def full_log(rig: Rig) -> list[RigCheck]:
    """A full log keeps five-minute counts, then daily totals, then stops; the sync says so."""
    target = rig.virtual()
    if rig.settings.quick:
        target.take_up_flash(spare_event_blocks=1)
    motion = rig.plain_tics(rig.sized(400, 50), every_s=rig.sized(2, 1))

    def tier() -> int:
        return int(target.link.status()["log_tier"])

    target.wear_slowly(motion, _EVERYDAY_STRIDE_S)
    worn_tics = len(target.expected_tics())
    if not worn_tics:
        return [at_least("tics expected", 0, 1)]
    while tier() == TIER_EVENTS:
        target.wear_slowly(motion, _EVERYDAY_STRIDE_S)
    if rig.settings.quick:
        worn_tics += _use_up_most_room_for_counts(target)
    while tier() == TIER_COUNTS:
        target.wear_slowly(motion, _WORST_STRIDE_S)
    target.wear_slowly(motion, _WORST_STRIDE_S)
    while tier() == TIER_DAILY:
        target.board.skip(20 * DAY_S, rig.sized(DAY_S / 4, DAY_S))
    last_tier = tier()
    worn_tics += len(target.expected_tics())
    saw_all = target.saw_all_motion()
    batches = read_batches(target.link)
    summary = target.sync(rig.database())
    warnings = " ".join(summary.warnings())
    records_again = tier() != TIER_FULL
    if rig.settings.quick:
        target.fill(_SHORT_CUT_FILE, blocks=0)
    target.wear(motion)
    tic_checks, _ = target.finish()
    whole_tics = sum(len(batch.tics) for batch in batches)
    counted_days = _days_in(batches, TIER_COUNTS)
    return [
        at_least("whole tics", whole_tics, rig.sized(_EVENTS_TO_HOLD, 300)),
        at_least("days of five-minute counts", counted_days, rig.sized(_DAYS_OF_COUNTS, 0.5)),
        at_least("days of daily totals", _days_in(batches, TIER_DAILY), _DAYS_OF_TOTALS),
        saw_all,
        exactly("tics synced, whole or counted", summary.tics, worn_tics),
        exactly("the last tier", last_tier, TIER_FULL),
        holds("the sync tells of counts", "only counts" in warnings),
        holds("the sync tells that it stopped", "stopped recording" in warnings),
        holds("it then records again", records_again),
        *(check.of("after the sync") for check in tic_checks),
        *target.health(),
    ]


def _use_up_most_room_for_counts(target: VirtualTarget) -> int:
    """Far sooner than wear would. Returns the tics expected so far."""
    target.link.flush()
    tics = len(target.expected_tics())
    target.fill(_SHORT_CUT_FILE, blocks=4)  # of the five that hold counts
    for _ in range(_SHORT_CUT_BATCHES):
        target.board.rest(0.1)
        target.link.flush()
    return tics


def counts(rig: Rig) -> list[RigCheck]:
    """Each five-minute count equals the number of tics that began in those five minutes."""
    target = rig.virtual()
    target.take_up_flash(spare_event_blocks=0)
    target.wear(everyday_wear(rig.sized(7200, 420), rig.rng, 600, rig.model))
    batches = target.held_batches()
    booted_ms = 1000 * target.booted_s()
    starts_ms = [tic.start_ms - booted_ms for tic in target.expected_tics()]
    found: Counter[int] = Counter()
    for count in (count for batch in batches for count in batch.counts):
        found[count.start_ms] += count.tics
    periods_ms = range(batches[-1].start_ms, batches[-1].end_ms, COUNT_PERIOD_MS)

    def is_right(start_ms: int) -> bool:
        end_ms = start_ms + COUNT_PERIOD_MS
        fewest = sum(start_ms + _EDGE_MS <= tic_ms < end_ms - _EDGE_MS for tic_ms in starts_ms)
        most = sum(start_ms - _EDGE_MS <= tic_ms < end_ms + _EDGE_MS for tic_ms in starts_ms)
        return fewest <= found[start_ms] <= most

    return [
        target.saw_all_motion(),
        at_least("tics expected", len(starts_ms), 1),
        exactly("tics counted", sum(found.values()), len(starts_ms)),
        RigCheck("periods", len(periods_ms)),
        exactly("periods with a wrong count", sum(not is_right(ms) for ms in periods_ms), 0),
        *target.health(),
    ]


def _days_in(batches: list[Batch], tier: int) -> float:
    lengths_ms = (batch.end_ms - batch.start_ms for batch in batches if batch.tier == tier)
    return sum(lengths_ms) / 1000 / DAY_S
