"""The tables. A change is a new entry in MIGRATIONS, never an edit of an old one."""

from enum import IntEnum, StrEnum

from ticlog_fw import records

APPLICATION_ID = int.from_bytes(b"ticl")


class SourceKind(StrEnum):
    """Where data came from."""

    BOARD = "board"
    SIMULATED_BOARD = "simulated board"
    RECORDING = "recording"
    GENERATED = "generated"  # simulated events that no detector saw

    @property
    def is_simulated(self) -> bool:
        return self in (SourceKind.SIMULATED_BOARD, SourceKind.GENERATED)


class SpanState(IntEnum):
    """What the sensor was doing. Time that no span covers has no data."""

    WORN = records.STATE_WORN
    NOT_WORN = records.STATE_NOT_WORN
    CHARGING = records.STATE_CHARGING
    GAP = records.STATE_GAP  # switched on, but samples were lost


# Columns that end in `_ms` and name a moment count milliseconds since 1970 UTC, unless they say
# `uptime`. A range includes its start and not its end. `uncertain` is 1 for a guessed time.
_VERSION_1 = """
CREATE TABLE settings (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
);
CREATE TABLE sources (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,             -- a SourceKind
    identity TEXT NOT NULL UNIQUE,  -- a board's and its log's identity, or a content hash
    name TEXT NOT NULL,
    added_ms INTEGER NOT NULL,
    log_end INTEGER                 -- the position up to which a board's log has been stored
);
CREATE TABLE models (               -- has no row for a model that this computer never met
    id INTEGER PRIMARY KEY,
    kinds TEXT NOT NULL,            -- a JSON list of names
    description TEXT NOT NULL,
    false_events_per_hour REAL
);
CREATE TABLE events (               -- stored in order of time, so that a range is one scan
    start_ms INTEGER NOT NULL,
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    batch_id INTEGER NOT NULL DEFAULT 0,  -- 0 in a recording
    ordinal INTEGER NOT NULL,       -- the place in that batch or recording
    duration_ms INTEGER NOT NULL,
    kind INTEGER NOT NULL,          -- an index into the model's kinds
    peak_g REAL NOT NULL,
    peak_dps REAL NOT NULL,
    confidence REAL NOT NULL,
    model_id INTEGER NOT NULL,
    uncertain INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (start_ms, source_id, batch_id, ordinal)
) WITHOUT ROWID;
CREATE TABLE spans (                -- neighbours may have the same state; sources may overlap
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    batch_id INTEGER NOT NULL DEFAULT 0,
    state INTEGER NOT NULL,         -- a SpanState
    model_id INTEGER NOT NULL,
    uncertain INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX spans_by_end ON spans (end_ms);
CREATE TABLE counts (               -- tics that a full log only counted; they are not in events
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    batch_id INTEGER NOT NULL DEFAULT 0,
    tics INTEGER NOT NULL,
    worn_ms INTEGER,                -- how long it was worn, where no spans were kept to say so
    model_id INTEGER NOT NULL,
    uncertain INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE batches (              -- as the board wrote them, so that they can be timed again
    id INTEGER PRIMARY KEY,
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    sequence INTEGER NOT NULL,
    checksum BLOB NOT NULL,
    boot INTEGER NOT NULL,
    start_uptime_ms INTEGER NOT NULL,
    end_uptime_ms INTEGER NOT NULL,
    start_ms INTEGER,               -- where its events, spans and counts now stand
    end_ms INTEGER,
    uncertain INTEGER,
    raw BLOB NOT NULL,
    UNIQUE (source_id, sequence, checksum)
);
CREATE INDEX batches_by_boot ON batches (source_id, boot, end_uptime_ms);
CREATE TABLE damage (               -- bytes of a log that were no sound batch
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    position INTEGER NOT NULL,
    raw BLOB NOT NULL,
    found_ms INTEGER NOT NULL,
    PRIMARY KEY (source_id, position)
);
CREATE TABLE anchors (              -- the board's clock and the computer's, read together
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    boot INTEGER NOT NULL,
    uptime_ms INTEGER NOT NULL,
    utc_ms INTEGER NOT NULL,
    error_ms INTEGER NOT NULL
);
CREATE TABLE zones (                -- the earliest row also holds for all time before it
    from_ms INTEGER PRIMARY KEY,
    name TEXT NOT NULL              -- from the IANA database
);
CREATE TABLE notes (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    start_ms INTEGER NOT NULL,
    end_ms INTEGER,                 -- NULL for a moment
    category TEXT NOT NULL,
    text TEXT NOT NULL,
    dose TEXT NOT NULL,
    is_change INTEGER NOT NULL,     -- a change of treatment, to compare before and after
    is_excluded INTEGER NOT NULL    -- the measures leave its period out
);
"""

# Two copies of a database can be merged (see merging.py), so a row that can change says when it
# did, in `changed_ms`, and one that is deleted leaves its identity in `deletions`. A batch with no
# `start_ms` is another wearer's; one whose `raw` is empty was damaged, and cannot be timed again.
_NOW_MS = "CAST((julianday('now') - julianday('1970-01-01')) * 86400000 AS INTEGER)"
_VERSION_2 = f"""
ALTER TABLE events ADD activity INTEGER;  -- a records.ACTIVITY_*; NULL if not known
ALTER TABLE spans ADD activity INTEGER;
ALTER TABLE sources ADD changed_ms INTEGER NOT NULL DEFAULT 0;  -- when it was saved again

ALTER TABLE notes ADD score_name TEXT NOT NULL DEFAULT '';
ALTER TABLE notes ADD score REAL;
ALTER TABLE notes ADD identity TEXT;  -- the same in every copy, which `id` is not
ALTER TABLE notes ADD changed_ms INTEGER NOT NULL DEFAULT 0;
UPDATE notes SET identity = named.identity FROM (  -- so that two old copies name a note alike
    SELECT id, digest(start_ms, end_ms, category, text, dose, is_change, row_number() OVER (
        PARTITION BY start_ms, end_ms, category, text, dose, is_change ORDER BY id
    )) AS identity FROM notes
) AS named WHERE named.id = notes.id;
UPDATE notes SET changed_ms = NOT is_excluded;  -- the only edit there was ended an exclusion
CREATE UNIQUE INDEX notes_by_identity ON notes (identity);
CREATE TABLE deletions (
    identity TEXT PRIMARY KEY,
    deleted_ms INTEGER NOT NULL
);
-- A change is always later than the one before it, whatever the computer's clock says.
CREATE TRIGGER note_added AFTER INSERT ON notes WHEN new.identity IS NULL BEGIN
    UPDATE notes SET identity = lower(hex(randomblob(16))), changed_ms = max({_NOW_MS}, 1)
    WHERE id = new.id;
END;
CREATE TRIGGER note_edited AFTER UPDATE ON notes WHEN new.changed_ms = old.changed_ms BEGIN
    UPDATE notes SET changed_ms = max({_NOW_MS}, old.changed_ms + 1) WHERE id = new.id;
END;
CREATE TRIGGER note_deleted AFTER DELETE ON notes
WHEN NOT EXISTS (
    SELECT 1 FROM deletions WHERE identity = old.identity AND deleted_ms >= old.changed_ms
) BEGIN
    INSERT OR REPLACE INTO deletions VALUES (old.identity, max({_NOW_MS}, old.changed_ms + 1));
END;

CREATE TABLE checks (               -- a model's count beside a watcher's marks
    recording TEXT NOT NULL,        -- a hash of the watched motion
    model_id INTEGER NOT NULL,
    name TEXT NOT NULL,             -- the recording's file name
    start_ms INTEGER NOT NULL,      -- when the wearer was watched
    checked_ms INTEGER NOT NULL,    -- when it was scored; of two with one key, the later stands
    watched_ms INTEGER NOT NULL,    -- for how long
    marks INTEGER NOT NULL,
    events INTEGER NOT NULL,
    matched INTEGER NOT NULL,
    sensitivity REAL,               -- the estimate and its interval; NULL without marks
    sensitivity_low REAL,
    sensitivity_high REAL,
    tic_dps REAL,                   -- the marked tics' usual peak, and the background's
    background_dps REAL,
    is_simulated INTEGER NOT NULL,
    board TEXT NOT NULL DEFAULT '', -- the board that recorded it, in hex; empty if not known
    PRIMARY KEY (recording, model_id)
);
CREATE TABLE tremor_spans (         -- time that was analysed for tremor; never wear for tics
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    state INTEGER NOT NULL,         -- a SpanState
    detector TEXT NOT NULL,         -- the method, its weights and the sensors that it read
    uncertain INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX tremor_spans_by_end ON tremor_spans (end_ms);
CREATE TABLE tremor_episodes (
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    strength INTEGER NOT NULL,      -- 0 to 3
    frequency_hz REAL NOT NULL,
    amplitude_g REAL,               -- NULL without an accelerometer
    amplitude_dps REAL,             -- NULL without a gyroscope
    PRIMARY KEY (start_ms, source_id)
) WITHOUT ROWID;

ALTER TABLE anchors ADD computer TEXT NOT NULL DEFAULT '';  -- whose clock; empty if not known
ALTER TABLE anchors ADD follows_utc_ms INTEGER;  -- `utc_ms` of that computer's anchor before it
DELETE FROM anchors WHERE rowid NOT IN (
    SELECT min(rowid) FROM anchors GROUP BY source_id, boot, uptime_ms, utc_ms
);
CREATE UNIQUE INDEX anchors_by_boot ON anchors (source_id, boot, uptime_ms, utc_ms);
CREATE TABLE fetched (              -- positions of a board's log that need not be read again
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    start INTEGER NOT NULL,
    end INTEGER NOT NULL,
    PRIMARY KEY (source_id, start, end)
);
CREATE TABLE boot_corrections (     -- an anchor that a user gave; it overrules the boot's own
    identity TEXT PRIMARY KEY,
    changed_ms INTEGER NOT NULL,
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    boot INTEGER NOT NULL,
    uptime_ms INTEGER NOT NULL,
    utc_ms INTEGER NOT NULL
);
CREATE TABLE zone_corrections (     -- where a user says that the wearer was; it overrules `zones`
    identity TEXT PRIMARY KEY,
    changed_ms INTEGER NOT NULL,
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    name TEXT NOT NULL
);
CREATE TABLE boards (               -- has a row only for a board that was once forgotten
    board TEXT PRIMARY KEY,         -- its identity, in hex
    changed_ms INTEGER NOT NULL,
    is_forgotten INTEGER NOT NULL
);
CREATE TABLE handovers (            -- whose a board's batches are; the latest row that fits holds
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    first_sequence INTEGER NOT NULL,
    changed_ms INTEGER NOT NULL,
    moved_to TEXT NOT NULL,         -- another wearer's profile; empty for this wearer
    PRIMARY KEY (source_id, first_sequence, changed_ms, moved_to)
);
CREATE TABLE syncs (                -- how each sync ended
    identity TEXT PRIMARY KEY,
    at_ms INTEGER NOT NULL,
    board TEXT NOT NULL,            -- in hex; empty if none answered
    link TEXT NOT NULL,
    failure TEXT NOT NULL,          -- empty if it finished
    tics INTEGER NOT NULL,
    worn_ms INTEGER NOT NULL,
    battery_mv INTEGER,
    is_charging INTEGER NOT NULL,
    not_counting TEXT NOT NULL,     -- why not; empty if the board counts
    warnings TEXT NOT NULL          -- a JSON list
);
CREATE TABLE wearer_identities (    -- random; two databases that share one are of one wearer
    identity TEXT PRIMARY KEY
);
"""

MIGRATIONS = (_VERSION_1, _VERSION_2)
VERSION = len(MIGRATIONS)
