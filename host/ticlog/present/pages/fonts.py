"""Finds, among this computer's fonts, those that a PDF's text needs."""

import unicodedata
from pathlib import Path
from typing import NamedTuple

import matplotlib
import typst
from fontTools.ttLib import TTFont, TTLibError

from ticlog.present.text import FONTS

_PLACEHOLDER_FONT = "lastresort"  # claims every character, and draws a box for each


class FontChoice(NamedTuple):
    library: typst.Fonts
    families: list[str]
    missing: set[str]  # characters that no font here can draw


def choose_fonts(text: str) -> FontChoice:
    """The pages' own families, then as many others as it takes to draw `text`."""
    # matplotlib's DejaVu Sans is the one family that every installation has.
    library = typst.Fonts(font_paths=[Path(matplotlib.get_data_path(), "fonts", "ttf")])
    families = [family for family in FONTS if family in library.families()]
    missing = {c for c in set(text) if not c.isascii() and _needs_glyph(c)}
    for font in sorted(library.fonts(), key=_preference):
        if not missing:
            break
        if drawn := missing & _characters(font):
            missing -= drawn
            families.append(font.family)
    return FontChoice(library, list(dict.fromkeys(families)), missing)


def _needs_glyph(character: str) -> bool:
    is_selector = unicodedata.name(character, "").startswith("VARIATION SELECTOR")
    return unicodedata.category(character) != "Cf" and not is_selector


def _preference(font: "typst.FontInfo") -> tuple[bool, bool, int, bool, str]:
    return (
        font.family not in FONTS,
        font.style.lower() != "normal",
        abs(font.weight - 400),
        "Sans" not in font.family,
        font.family,
    )


def _characters(font: "typst.FontInfo") -> set[str]:
    if font.path is None or _PLACEHOLDER_FONT in font.family.lower().replace(" ", ""):
        return set()
    try:
        with TTFont(font.path, fontNumber=font.index, lazy=True) as file:
            tables = [table for table in file["cmap"].tables if table.isUnicode()]
            return {chr(code) for table in tables for code in table.cmap}
    except (TTLibError, OSError, KeyError):
        return set()
