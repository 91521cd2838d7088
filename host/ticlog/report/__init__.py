"""The report for the doctor (docs/report.md)."""

from ticlog.report.document import build_report

__all__ = ["build_report"]
