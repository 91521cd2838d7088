"""The report for the doctor (docs/clinician.md), and the exports."""
