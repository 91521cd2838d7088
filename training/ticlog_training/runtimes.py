"""The public name of `ticlog_training.network.runtimes`."""

from ticlog_training.network.runtimes import *  # noqa: F403
