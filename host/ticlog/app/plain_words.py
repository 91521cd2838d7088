"""Messages are written for the commands. Here their cures name the app's buttons instead.

A command is known by its own words, wherever it stands in a sentence. tests/host/app/
test_plain_words.py holds both tables to the messages in the source, and to the pages.
"""

import re

from ticlog.present.wording import sentence

# A command and its flags: the button that does the same, and the page that it is on.
BUTTONS = {
    "check": ("Start watching", "Check"),
    "data boards": ("Boards", "Settings"),
    "data delete": ("Delete everything", "Settings"),
    "data forget": ("Forget", "Settings and Boards"),
    "data merge": ("Add a backup", "Settings and Backups"),
    "data move": ("Move the history", "Settings and Boards"),
    "data move --to": ("Move the history", "Settings and Boards"),
    "data rebuild": ("Repair", "Settings and Backups"),
    "data times": ("Times", "Settings"),
    "note --list": ("Diary", ""),
    "record --allow-ble": ("Checks over Bluetooth", "Settings and Boards"),
    "setup": ("Set up the board", "Settings and Boards"),
    "setup --previous-model": ("Go back to the last model", "Check"),
    "sync": ("Sync now", ""),
    "sync --claim": ("Take over a board", "Settings and Boards"),
    "sync --profile": ("Sync now", ""),
    "sync --profile --claim": ("Take over a board", "Settings and Boards"),
}
# Cures that name a flag alone.
REWORDINGS = {
    r", or name (its|the) port with --port": "",
    r"use --profile .+, or --same-wearer": "tick “It is the same person”",
    r"add --same-wearer": "tick “It is the same person”",
    r"give its start with \S+ and its end with [^\s.]+": "check its start and its end",
    r"cannot name a profile": "cannot be used as a name",
}
COMMAND = re.compile(r"(?P<verb>\b(?:run|use) )?`ticlog (?P<words>[^`]+)`")
_PROFILE = re.compile(r'--profile ("[^"]+"|\S+)')


def without_values(words: str) -> str:
    """Such as "data move --to", for "data move 1a2b --to ana"."""
    first, *rest = words.split()
    names = [first, *rest[:1]] if first == "data" else [first]
    return " ".join([*names, *(word for word in rest if word.startswith("--"))])


def _as_button(command: re.Match[str]) -> str:
    if not (found := BUTTONS.get(without_values(command["words"]))):
        return command[0]
    button, page = found
    verb = "choose " if command["verb"] else ""
    where = f" (under {page})" if page else ""
    # The same button on the present wearer's pages would give them another's board.
    profile = _PROFILE.search(command["words"])
    whose = f" as the wearer {profile[1]}" if profile else ""
    return f"{verb}“{button}”{where}{whose}"


def plain_words(message: str) -> str:
    """As a whole sentence. A cure that the app has no button for keeps its command."""
    for pattern, words in REWORDINGS.items():
        message = re.sub(pattern, words, message)
    return sentence([COMMAND.sub(_as_button, message).removesuffix(".")])
