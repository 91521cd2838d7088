"""From stored events and wear time to the figures of a report (docs/research/measures.md)."""
