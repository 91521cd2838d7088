"""The report for the doctor (docs/research/measures.md)."""

from ticlog.report.document import build_report

__all__ = ["build_report"]
