"""A log that nobody empties."""

from collections import Counter

from ticlog.store.batches import Batch
from ticlog_fw.records import COUNT_PERIOD_MS, TIER_COUNTS, TIER_DAILY, TIER_EVENTS, TIER_FULL
from ticlog_hil.scenarios.checks import Check, at_least, exactly, holds
from ticlog_hil.scenarios.logs import read_batches, take_batches
from ticlog_hil.scenarios.motion import compare_times, everyday_wear, expected_events, plain_tics
from ticlog_hil.scenarios.rig import Rig

_EVENTS_TO_HOLD = 12_000
_DAYS_OF_COUNTS = 14
_DAY_MS = 86_400_000


def capacity(rig: Rig) -> list[Check]:
    """The log holds 12,000 whole tics, and then still has room for a second model."""
    motion = plain_tics(rig.sized(_EVENTS_TO_HOLD + 200, 200), rig.rng)
    expected_s = [event.start_s for event in expected_events(rig.model, motion)]
    target = rig.target()
    room = target.link.status()["log_room_events"]
    target.wear(motion)
    target.link.flush()
    status = target.link.status()
    other = rig.other_model()
    target.link.upload_model(other.program())
    took_model = target.link.identity.model_id == other.model_id
    target.link.upload_model(rig.model.program())
    found_s, _ = target.finish()
    return [
        at_least("room in an empty log, by the board's status", room, _EVENTS_TO_HOLD),
        at_least("whole tics held", len(found_s), rig.sized(_EVENTS_TO_HOLD, 1)),
        Check("bytes a tic", status["log_bytes"] / max(len(found_s), 1)),
        holds("it then takes a second model", took_model),
        *compare_times(found_s, expected_s),
        *target.health(),
    ]


def full_log(rig: Rig) -> list[Check]:
    """A full log keeps five-minute counts, then daily totals, then stops; the sync says so."""
    target = rig.virtual()
    if rig.settings.quick:
        target.take_up_flash(spare_event_blocks=1)
    motion = plain_tics(rig.sized(400, 100), rig.rng)
    tics_per_motion = len(expected_events(rig.model, motion))
    if not tics_per_motion:
        return [at_least("tics expected", 0, 1)]
    worn_tics = 0

    def wear_through(tier: int, stride_s: float) -> None:
        nonlocal worn_tics
        while target.link.status()["log_tier"] == tier:
            target.wear_slowly(motion, stride_s)
            worn_tics += tics_per_motion

    wear_through(TIER_EVENTS, 60)  # about 1,800 tics a day
    wear_through(TIER_COUNTS, 890)  # tics in every quarter hour, day and night: the worst case
    target.wear_slowly(motion, 890)
    worn_tics += tics_per_motion
    while target.link.status()["log_tier"] == TIER_DAILY:
        target.board.skip(20 * 86_400, 6 * 3600)
    last_tier = target.link.status()["log_tier"]
    batches = read_batches(target.link)
    summary = target.sync(rig.database())
    warnings = " ".join(summary.warnings())
    target.wear(motion)
    afterwards = take_batches(target.link)
    whole_tics = sum(len(batch.tics) for batch in batches)
    return [
        at_least("whole tics", whole_tics, rig.sized(_EVENTS_TO_HOLD, 400)),
        at_least("days of five-minute counts", _days_in(batches, TIER_COUNTS), _DAYS_OF_COUNTS),
        at_least("days of daily totals", _days_in(batches, TIER_DAILY), 30),
        exactly("tics synced, whole or counted", summary.tics, worn_tics),
        exactly("the last tier", last_tier, TIER_FULL),
        holds("the sync tells of counts", "only counts" in warnings),
        holds("the sync tells that it stopped", "stopped recording" in warnings),
        exactly("whole tics after it", sum(len(b.tics) for b in afterwards), tics_per_motion),
        *target.health(),
    ]


def counts(rig: Rig) -> list[Check]:
    """Each five-minute count equals the number of tics that began in those five minutes."""
    target = rig.virtual()
    target.take_up_flash(spare_event_blocks=0)
    motion = everyday_wear(rig.sized(7200, 960), rig.rng, tics_per_hour=600)
    first_frame_s = target.board.wear(motion)
    batches = take_batches(target.link)
    booted_s = target.booted_s()
    found: Counter[int] = Counter()
    for count in (count for batch in batches for count in batch.counts):
        found[count.start_ms] += count.tics
    periods_ms = range(batches[-1].start_ms, batches[-1].end_ms, COUNT_PERIOD_MS)
    starts_ms = [
        1000 * (first_frame_s - booted_s + event.start_s)
        for event in expected_events(rig.model, motion)
    ]

    def is_right(start_ms: int) -> bool:
        """Within 0.1 s of an edge, a tic may fall on either side."""
        end_ms = start_ms + COUNT_PERIOD_MS
        fewest = sum(start_ms + 100 <= tic_ms < end_ms - 100 for tic_ms in starts_ms)
        most = sum(start_ms - 100 <= tic_ms < end_ms + 100 for tic_ms in starts_ms)
        return fewest <= found[start_ms] <= most

    return [
        at_least("tics expected", len(starts_ms), 1),
        exactly("tics counted", sum(found.values()), len(starts_ms)),
        Check("periods", len(periods_ms)),
        exactly("periods with a wrong count", sum(not is_right(ms) for ms in periods_ms), 0),
        *target.health(),
    ]


def _days_in(batches: list[Batch], tier: int) -> float:
    return sum(batch.end_ms - batch.start_ms for batch in batches if batch.tier == tier) / _DAY_MS
