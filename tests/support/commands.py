"""Runs a command in this process, which is far quicker than `run_ticlog`."""

from functools import cache

from typer.testing import CliRunner

from ticlog.cli import build_app

_app = cache(build_app)


def command(*args, **options):
    """The result, with `stdout` and `stderr`. A TiclogError is raised as it is."""
    result = CliRunner().invoke(_app(), list(map(str, args)), catch_exceptions=False, **options)
    assert result.exit_code == 0, result.output
    return result
