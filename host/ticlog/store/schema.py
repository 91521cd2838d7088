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

MIGRATIONS = (_VERSION_1,)
VERSION = len(MIGRATIONS)
