"""Text as pages show it."""

import re

# The first three have the same widths, so a page breaks alike on Windows, macOS and Linux.
FONTS = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans")

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Replace control characters, and the stray bytes of a file's name, with a visible mark."""
    return _UNPRINTABLE.sub("\ufffd", text)
