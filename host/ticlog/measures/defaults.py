"""The settings that a user may change. `ticlog --help` reads them, so this imports nothing."""

REPORT_DAYS = 14
DAYTIME_HOURS = (7, 22)
VALID_DAY_H = 6.0
