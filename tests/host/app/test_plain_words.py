"""The app's cures are held to every message in the source, so that neither can drift."""

import ast
import re
from pathlib import Path

import pytest

import ticlog
from ticlog.app.plain_words import BUTTONS, COMMAND, REWORDINGS, plain_words, without_values

PACKAGE = Path(ticlog.__file__).parent
SHOWN_IN_THE_APP = ["board", "link", "store", "watching", "wearer"]
ONLY_IN_A_TERMINAL = {
    *("data list", "data restore", "data rebuild --db"),
    *("setup --model", "setup --default-model"),
}


def texts(node):
    """Each string but the docstrings, with {} for what is filled in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(p.value if isinstance(p, ast.Constant) else "{}" for p in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


@pytest.fixture(scope="module")
def messages():
    paths = [path for part in SHOWN_IN_THE_APP for path in (PACKAGE / part).rglob("*.py")]
    return [text for path in paths for text in texts(ast.parse(path.read_text("utf-8")))]


def test_every_command_in_a_message_has_a_button_or_is_known_to_have_none(messages):
    named = {without_values(m["words"]) for text in messages for m in COMMAND.finditer(text)}
    assert named - ONLY_IN_A_TERMINAL == set(BUTTONS)


def test_every_rewording_still_has_its_message(messages):
    assert [p for p in REWORDINGS if not any(re.search(p, text) for text in messages)] == []


def test_the_buttons_are_on_the_pages():
    sources = [*PACKAGE.glob("app/templates/*.html"), PACKAGE / "app/pages.py"]
    pages = "".join(path.read_text("utf-8") for path in sources)
    labels = [button for button, _ in BUTTONS.values()]
    labels += re.findall("“(.+?)”", " ".join(REWORDINGS.values()))
    assert [label for label in labels if not re.search(f'[>"] ?{label}', pages)] == []


@pytest.mark.parametrize(
    "message, shown",
    [
        ("it is full; run `ticlog sync` first", "It is full; choose “Sync now” first."),
        (
            "`ticlog data forget 1a2b` ends it.",
            "“Forget” (under Settings and Boards) ends it.",
        ),
        ("run `ticlog sync --profile ana`", "Choose “Sync now” as the wearer ana."),
        ("use `ticlog data restore FILE`", "Use `ticlog data restore FILE`."),
    ],
)
def test_a_command_becomes_its_button_wherever_it_stands(message, shown):
    assert plain_words(message) == shown
