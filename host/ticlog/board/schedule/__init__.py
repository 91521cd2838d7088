"""The nightly sync, by the system's own scheduler."""

from ticlog.board.schedule.nightly_job import (
    DEFAULT_TIME,
    Schedule,
    install_schedule,
    log_path,
    read_schedule,
    remove_schedule,
    run_scheduled,
)

__all__ = [
    "DEFAULT_TIME",
    "Schedule",
    "install_schedule",
    "log_path",
    "read_schedule",
    "remove_schedule",
    "run_scheduled",
]
