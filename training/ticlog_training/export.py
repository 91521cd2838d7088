"""The public name of `ticlog_training.network.export`."""

from ticlog_training.network.export import *  # noqa: F403
