"""Messages are written for the commands. Here their cures name the app's buttons instead."""

import re

from ticlog.present.wording import sentence

_REWORDINGS = (
    (r", or name (its|the) port with --port", ""),
    (r"run `ticlog setup --previous-model`", "choose “Go back to the last model”, under Check"),
    (r"run `ticlog setup`", "choose “Set up the board”, under Settings"),
    (r"run `ticlog record --allow-ble`", "allow checks over Bluetooth, under Settings"),
    (r"run `ticlog sync`", "choose “Sync now”"),
    (r"run `ticlog data rebuild[^`]*`", "choose “Repair”, under Settings and Backups"),
    (r"see `ticlog data times`", "see Times, under Settings"),
    (r"`ticlog data times` shows", "Times, under Settings, shows"),
    (r"run `ticlog check`", "check again"),
    (r"(run )?`ticlog sync[^`]* --claim`", "“Take over a board”, under Settings"),
    (r" with `ticlog check`", ""),
    (r"use --profile .+, or --same-wearer", "tick “It is the same person”"),
    (r"add --same-wearer", "tick “It is the same person”"),
    (r"; give its start with --at and its end with --until", "; check both times"),
    (r" with --from and its end with --to", " and its end"),
    (r"cannot name a profile", "cannot be used as a name"),
)


def plain_words(message: str) -> str:
    """As a whole sentence. A cure that the app has no button for keeps its command."""
    for pattern, words in _REWORDINGS:
        message = re.sub(pattern, words, message)
    return sentence([message.removesuffix(".")])
