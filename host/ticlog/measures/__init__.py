"""From stored events and wear time to the figures that a report shows (docs/report.md)."""
