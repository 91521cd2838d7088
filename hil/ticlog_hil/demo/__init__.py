"""`ticlog demo`: two made-up weeks, from simulated motion to the doctor's report."""

from ticlog_hil.demo.run import run_demo

__all__ = ["run_demo"]
