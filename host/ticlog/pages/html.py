"""A page as HTML."""

from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from ticlog.pages import palette
from ticlog.pages.text import FONTS, printable

if TYPE_CHECKING:
    from ticlog.pages.page import Page


def render_html(page: "Page") -> str:
    environment = Environment(
        loader=PackageLoader("ticlog.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html")
    return printable(template.render(page=page, palette=palette, fonts=FONTS))
