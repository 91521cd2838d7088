"""Builds the open batch in RAM, in as much detail as the log has room for."""

from ticlog_fw.log import Log
from ticlog_fw.records import (
    BATCH_CRC_BYTES,
    BATCH_HEADER_BYTES,
    BITS_IN_A_BYTE_OF_TICKS,
    CONFIDENCE_BITS,
    COUNT_PERIOD_MS,
    COUNTS_PER_RECORD,
    FLAG_ACTIVITY,
    FLAG_STARTS_MOVING,
    GAP_STARTING,
    MORE_BITS_FOLLOW,
    PEAK_DPS_STEP,
    PEAK_MG_STEP,
    RECORD_ACTIVITY,
    RECORD_BATTERY,
    RECORD_BYTES,
    RECORD_COUNTS,
    RECORD_LEAD_MS,
    RECORD_STATE,
    RECORD_TICK_MS,
    RECORD_TOTAL,
    RECORD_VALUE_BITS,
    STATE_GAP,
    STATE_WORN,
    TIER_COUNTS,
    TIER_DAILY,
    TIER_EVENTS,
    TIER_FULL,
    finish_batch,
    pack_record,
    pack_text,
)

_BATCH_BYTES = 1024  # what one damaged byte can cost
_BATCH_LONGEST_MS = 86400000
_SAVE_EVERY_MS = 285000  # with the time that a tic takes to be found, under five minutes
_SAVE_IDLE_EVERY_MS = 1800000  # nothing has happened and nobody wears it: spare the flash
_PEAK_DPS_MOST = 0xFFFF >> CONFIDENCE_BITS
# One more record, and the activity record's head, longest change and padding; then the checksum.
_ROOM_FOR_ONE_MORE_BYTES = 3 * RECORD_BYTES + 4 + BATCH_CRC_BYTES


class Journal:
    """Times are uptime. The open batch covers up to `now_ms`."""

    def __init__(self, log: Log, now_ms: int) -> None:
        self._log = log
        self._batch = bytearray(_BATCH_BYTES)
        self.model_id = 0
        self._flags = 0
        self.now_ms = now_ms
        self.state = STATE_GAP
        self.cause = GAP_STARTING
        self._is_moving = False
        self._open()

    def _open(self) -> None:
        self._tier = self._log.tier
        self._start_ms = self._saved_ms = self._state_since_ms = self.now_ms
        self._first_state = (self.state, self.cause)
        self._end = BATCH_HEADER_BYTES
        self._tics = self._worn_ms = 0
        self._counted_group = -1
        self._starts_moving = self._is_moving
        self._activity_changes = bytearray()
        self._changed_ticks = 0
        self.has_news = self.has_unsaved_tics = False
        self.is_sealing = False

    def cover(self, now_ms: int) -> None:
        """Let the open batch cover the time up to `now_ms`."""
        if now_ms > self.now_ms:
            self.now_ms = now_ms

    def save_if_due(self) -> None:
        unsaved_ms = self.now_ms - self._saved_ms
        if self._tier != self._log.tier or self.now_ms - self._start_ms >= _BATCH_LONGEST_MS:
            self.seal()
        elif unsaved_ms >= _SAVE_EVERY_MS and (
            self.has_news or self.state == STATE_WORN or unsaved_ms >= _SAVE_IDLE_EVERY_MS
        ):
            self.save()

    def set_state(self, state: int, since_ms: int, cause: int = 0) -> None:
        """Note a change of state. It can be dated back as far as the last change or seal."""
        if state == self.state and cause == self.cause:
            return
        if self._tier < TIER_DAILY and self._is_full():
            self.seal()
        since_ms = min(max(since_ms, self._state_since_ms), self.now_ms)
        if self._tier < TIER_DAILY:
            self._append(RECORD_STATE, state, since_ms, cause, 0)
        if self.state == STATE_WORN:
            self._worn_ms += since_ms - self._state_since_ms
        self.state, self.cause, self._state_since_ms = state, cause, since_ms
        self.has_news = True

    def set_activity(self, is_moving: bool, since_ms: int) -> None:
        """Note rest or moving. Only a log that keeps whole tics can say which they fell in."""
        if is_moving != self._is_moving:
            if self._tier == TIER_EVENTS and self._is_full():
                self.seal()
            if self._tier == TIER_EVENTS:
                self._add_activity_change(since_ms)
            self._is_moving = is_moving

    def add_tic(
        self, start_ms: int, samples: int, kind: int, peak_mg: int, peak_dps: int, confidence: int
    ) -> None:
        """Log or count a tic. `confidence` runs to 255."""
        if self._tier < TIER_DAILY and self._is_full():
            self.seal()
        if self._tier == TIER_EVENTS:
            peak = (peak_mg + PEAK_MG_STEP // 2) // PEAK_MG_STEP
            turn = min((peak_dps + PEAK_DPS_STEP // 2) // PEAK_DPS_STEP, _PEAK_DPS_MOST)
            wide = (turn << CONFIDENCE_BITS) | (confidence >> (8 - CONFIDENCE_BITS))
            self._append(kind, peak, start_ms, min(samples, 255), wide)
        elif self._tier == TIER_COUNTS:
            self._count(start_ms)
        self._tics += 1
        self.has_news = self.has_unsaved_tics = True

    def add_battery(self, battery_mv: int) -> None:
        if self._tier == TIER_EVENTS and self._is_full():
            self.seal()
        if self._tier == TIER_EVENTS:
            self._append(RECORD_BATTERY, 0, self.now_ms, 0, battery_mv)

    def add_text(self, record_type: int, text: bytes) -> None:
        """Write a crash or a model's description at once, as a batch of its own."""
        self.seal()
        end = BATCH_HEADER_BYTES + RECORD_BYTES + len(text) + -len(text) % RECORD_BYTES
        batch = bytearray(end + BATCH_CRC_BYTES)
        pack_text(batch, BATCH_HEADER_BYTES, record_type, 0, text)
        if len(batch) > self._log.room_bytes():
            self._log.next_segment()
            self._log.choose_tier()
        if self._log.tier != TIER_FULL:
            self.is_sealing = True
            try:
                self._log.save(self._finish(batch, end))
            except OSError:
                self._drop_unsaved()
                raise
            self._log.seal()
        self._open()

    def set_model(self, model_id: int) -> None:
        self.seal()
        self.model_id = model_id

    def set_clock(self, now_ms: int, flags: int) -> None:
        """Go on from another time: into injected data, or back out of it."""
        self.seal()
        self.now_ms, self._flags = now_ms, flags
        self._open()

    def save(self) -> None:
        """Put the open batch on flash, and keep it open."""
        if self.is_sealing:  # interrupted by Ctrl-C: it is saved, and must not be saved twice
            return
        is_empty = self.now_ms == self._start_ms and not self.has_news
        self._saved_ms = self.now_ms
        self.has_news = self.has_unsaved_tics = False
        if is_empty or self._tier == TIER_FULL:
            return
        end = self._end
        if self._tier == TIER_DAILY:
            worn_ms = self._worn_ms
            if self.state == STATE_WORN:
                worn_ms += self.now_ms - self._state_since_ms
            tics = self._tics
            pack_record(self._batch, end, RECORD_TOTAL, 0, worn_ms, tics >> 16, tics & 0xFFFF)
            end += RECORD_BYTES
        elif self._activity_changes:
            changes = self._activity_changes
            end = pack_text(self._batch, end, RECORD_ACTIVITY, -RECORD_LEAD_MS, changes)
        try:  # a helper for this and `add_text` would deepen the deepest stack
            self._log.save(self._finish(self._batch, end))
        except OSError:
            self._drop_unsaved()
            raise

    def seal(self) -> None:
        """Close the open batch, so that the host can read it, and open the next."""
        self.save()
        self.is_sealing = True
        self._log.seal()
        self._open()

    def _finish(self, batch: bytearray, end: int) -> memoryview:
        log, (state, cause) = self._log, self._first_state
        length_ms = self.now_ms - self._start_ms
        fields = (state, cause, log.end, log.boot, self.model_id, self._start_ms, length_ms)
        flags = self._tier | self._flags
        if self._tier == TIER_EVENTS:
            flags |= FLAG_ACTIVITY | (FLAG_STARTS_MOVING if self._starts_moving else 0)
        return finish_batch(batch, end, flags, *fields)

    def _drop_unsaved(self) -> None:
        """With the time that it covers, so that the report has "no data" there, not "no tics"."""
        self.is_sealing = True
        self._log.next_segment()  # the next batch keeps clear of the one that failed
        self._open()

    def _is_full(self) -> bool:
        needed_bytes = self._end + len(self._activity_changes) + _ROOM_FOR_ONE_MORE_BYTES
        return needed_bytes > min(_BATCH_BYTES, self._log.room_bytes())

    def _add_activity_change(self, since_ms: int) -> None:
        since_ticks = (since_ms - self._start_ms + RECORD_LEAD_MS) // RECORD_TICK_MS
        ticks = max(0, since_ticks - self._changed_ticks)
        self._changed_ticks += ticks
        change = bytearray()
        while ticks >= MORE_BITS_FOLLOW:
            change.append(MORE_BITS_FOLLOW | ticks % MORE_BITS_FOLLOW)
            ticks >>= BITS_IN_A_BYTE_OF_TICKS
        change.append(ticks)
        self._activity_changes.extend(change)  # at once, since Ctrl-C saves what it finds

    def _append(self, record_type: int, value: int, time_ms: int, small: int, wide: int) -> None:
        pack_record(
            self._batch, self._end, record_type, value, time_ms - self._start_ms, small, wide
        )
        self._end += RECORD_BYTES

    def _count(self, start_ms: int) -> None:
        period = max(0, start_ms - self._start_ms) // COUNT_PERIOD_MS
        group, place = divmod(period, COUNTS_PER_RECORD)
        if group != self._counted_group:
            self._counted_group, self._counts_offset = group, self._end
            self._counts = [0] * COUNTS_PER_RECORD
        self._counts[place] += 1
        first, second, third = self._counts
        rest = (second << RECORD_VALUE_BITS) | third
        time_ms = group * COUNTS_PER_RECORD * COUNT_PERIOD_MS
        offset = self._counts_offset
        pack_record(self._batch, offset, RECORD_COUNTS, first, time_ms, rest >> 16, rest & 0xFFFF)
        self._end = max(self._end, offset + RECORD_BYTES)
