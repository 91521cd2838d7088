"""What a page can hold. Every string is plain text, except those named `svg`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

Paper = Literal["a4", "letter"]
KeyShape = Literal[
    "box",
    "outline",
    "hatch",
    "line",
    "dashes",
    "dot",
    "ring",
    "comb",
    "post",
    "triangle",
    "arrow",
    "crossed",
]


@dataclass(frozen=True)
class Key:
    """One entry of a chart's legend."""

    text: str
    colour: str
    shape: KeyShape = "box"


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
    detail: str = ""
    is_main: bool = False  # the one to read first


@dataclass(frozen=True)
class Swatch:
    """A key, drawn."""

    text: str
    svg: str


@dataclass(frozen=True)
class Strip:
    """A picture that stretches to the page's width, with words before, after and under it."""

    label: str
    svg: str
    summary: str
    remarks: Sequence[str] = ()
    ticks: Sequence[tuple[float, str]] = ()  # each label's place, from 0 to 1


@dataclass(frozen=True)
class Heading:
    text: str
    aside: str
    kind: str = "heading"


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str
    style: Literal["plain", "small", "notice", "large"]
    kind: str = "paragraph"


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: Sequence[Literal["left", "right"]]
    kind: str = "table"


@dataclass(frozen=True)
class Bars:
    rows: Sequence[tuple[str, float, str]]  # label, length from 0 to 1, figure
    kind: str = "bars"


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]
    kind: str = "tiles"


@dataclass(frozen=True)
class Chart:
    svg: str
    draw_phone_svg: Callable[[], str] | None  # paper has no use for it
    description: str
    kind: str = "chart"


@dataclass(frozen=True)
class Legend:
    swatches: Sequence[Swatch]
    kind: str = "legend"


@dataclass(frozen=True)
class Strips:
    strips: Sequence[Strip]
    kind: str = "strips"


@dataclass(frozen=True)
class Columns:
    columns: Sequence[Sequence["Block"]]
    shares: Sequence[float]
    kind: str = "columns"


Block = Heading | Paragraph | Table | Bars | Tiles | Chart | Legend | Strips | Columns


@dataclass(frozen=True)
class Document:
    """A finished page, as the HTML and PDF templates read it."""

    title: str
    subtitle: str
    banner: str
    footer: str
    sheets: Sequence[Sequence[Block]]
