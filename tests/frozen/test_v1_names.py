"""Each Python name, command and flag of release 0.1 still takes the calls that it took then."""

import json
from itertools import takewhile
from pathlib import Path

import pytest

from support.public_api import command_options, parameters, resolve

FROZEN = Path(__file__).with_name("v1")


def breaks(old, new):
    """Why a call that suited the `old` parameters would not suit the `new` ones."""

    def by_position(words):
        return [word.rstrip("=") for word in takewhile(lambda word: word[0] != "*", words)]

    reasons = [f"{w} is gone" for w in old if w != "*" and w not in new and f"{w}=" not in new]
    reasons += [f"{w} is now needed" for w in new if w not in old and w[0] != "*" and w[-1] != "="]
    if by_position(new)[: len(by_position(old))] != by_position(old):
        reasons.append("the order changed")
    return reasons


@pytest.mark.parametrize(
    ("new", "is_broken"),
    [
        (["a", "b=", "c=", "*", "d="], False),
        (["a=", "b="], False),
        (["a"], True),
        (["a", "b"], True),
        (["a", "c=", "b="], True),
        (["a", "*", "b="], True),
        (["a", "b=", "*", "c"], True),
    ],
)
def test_what_counts_as_a_break(new, is_broken):
    assert bool(breaks(["a", "b="], new)) == is_broken


def test_python_names():
    broken = {}
    for name, old in json.loads((FROZEN / "python-names.json").read_bytes()).items():
        try:
            thing = resolve(name)
        except (ImportError, AttributeError):
            broken[name] = ["it is gone"]
        else:
            if old is not None and (reasons := breaks(old, parameters(thing))):
                broken[name] = reasons
    assert broken == {}


def test_commands_and_flags():
    now = command_options()
    for command, flags in json.loads((FROZEN / "commands.json").read_bytes()).items():
        assert set(flags) <= set(now[command]), command
