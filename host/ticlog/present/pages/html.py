"""A page as HTML."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from ticlog.present.pages import palette
from ticlog.present.pages.blocks import Document
from ticlog.present.text import FONTS, printable


def render_html(page: Document) -> str:
    environment = Environment(
        loader=PackageLoader("ticlog.present.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html")
    return printable(template.render(page=page, palette=palette, fonts=FONTS))
