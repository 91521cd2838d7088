"""A page as PDF, set by Typst. The content reaches the template as data, never as markup."""

import json
import logging
from importlib.resources import files

import typst

from ticlog.present.pages import palette
from ticlog.present.pages.blocks import Document, Paper
from ticlog.present.pages.fonts import choose_fonts
from ticlog.present.text import printable

_log = logging.getLogger(__name__)

_TYPST_PAPER = {"a4": "a4", "letter": "us-letter"}


def _as_data(part: object) -> dict[str, object] | None:
    return None if callable(part) else vars(part)


def render_pdf(page: Document, paper: Paper) -> bytes:
    content = json.dumps(page, default=_as_data, ensure_ascii=False)
    fonts = choose_fonts(content := printable(content))
    font_notice = ""
    if fonts.missing:
        content = content.translate({ord(c): f"[U+{ord(c):04X}]" for c in fonts.missing})
        font_notice = (
            f"This computer has no font for {len(fonts.missing)} of the characters, so the PDF"
            " shows their numbers, such as"
            f" [U+{ord(min(fonts.missing)):04X}]. Install a font for that script, or use HTML."
        )
        _log.warning(font_notice)
    style = {
        "paper": _TYPST_PAPER[paper],
        "fonts": fonts.families,
        "font_notice": font_notice,
        "colours": {name: value for name, value in vars(palette).items() if name.isupper()},
    }
    return typst.compile(
        files("ticlog.present.pages").joinpath("templates/page.typ").read_bytes(),
        font_paths=fonts.library,
        sys_inputs={"page": content, "style": json.dumps(style)},
    )
