"""The manual's links lead somewhere, and its commands exist."""

import re
from pathlib import Path

import pytest

from support.public_api import command_options

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)$", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_and_pictures_are_there(page):
    broken = []
    for target in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', page.read_text("utf-8")):
        name, _, anchor = target.partition("#")
        file = page.parent / name if name else page
        if not file.exists() or (anchor and anchor not in anchors(file)):
            broken.append(target)
    assert broken == []


@each_page
def test_commands_have_the_flags_that_are_shown(page):
    commands, wrong = command_options(), []
    for line in re.findall(r"(?m)(?:^ *(?:\$ )?|`)(ticlog [^`#\n]+)", page.read_text("utf-8")):
        words = line.split()
        named = [" ".join(words[:count]) for count in (3, 2, 1)]
        flags = commands[next(name for name in named if name in commands)]
        wrong += [
            line for flag in re.findall(r"--[a-z-]+", line) if flag not in [*flags, "--help"]
        ]
    assert wrong == []
