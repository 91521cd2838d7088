"""Turns matplotlib drawings into SVG in the pages' style."""

import io
import re
import threading
import warnings
import zlib
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from ticlog.present.pages import palette
from ticlog.present.text import FONTS, printable

Draw = Callable[[Figure], object]

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": palette.GREY,
    "axes.labelcolor": palette.MUTED,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=palette.SERIES),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 8,
    "figure.constrained_layout.h_pad": 0.02,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.w_pad": 0.02,
    "font.family": "DejaVu Sans",
    "font.size": 7.5,
    "grid.color": palette.RULE,
    "grid.linewidth": 0.4,
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "savefig.dpi": 200,
    "svg.fonttype": "none",
    "svg.hashsalt": "ticlog",  # the same chart gives the same file
    "text.color": palette.INK,
    "text.parse_math": False,
    "xtick.color": palette.GREY,
    "xtick.labelcolor": palette.MUTED,
    "xtick.major.size": 2.5,
    "ytick.color": palette.GREY,
    "ytick.labelcolor": palette.MUTED,
    "ytick.major.size": 2.5,
}
_DRAWING = threading.Lock()  # matplotlib's settings are shared by all threads
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
_TAG = re.compile(r"<[^>]*(?: id=|#)[^>]*>")
_ID_START = re.compile(r' id="|url\(#|href="#')
_FONT_LIST = ", ".join(f"'{font}'" for font in FONTS) + ", sans-serif"


def draw_svg(draw: Draw, width_in: float, height_in: float) -> str:
    """Call `draw` on a new figure of this size. Text stays text, for the reader's own fonts."""
    svg = io.StringIO()
    with _DRAWING, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(width_in, height_in))
        draw(figure)
        figure.savefig(svg, format="svg", metadata=_NO_METADATA, transparent=True)
    text = svg.getvalue()
    text = text[text.index("<svg") :].replace("'DejaVu Sans'", _FONT_LIST)
    text = printable(re.sub(r'<g id="[^"]*">', "<g>", text))
    # Ids hold for the whole page, and a pattern borrowed from a hidden chart is not drawn.
    prefix = f"c{zlib.crc32(text.encode()):x}"
    return _TAG.sub(lambda tag: _ID_START.sub(rf"\g<0>{prefix}", tag[0]), text)
