"""The small pictures in a legend."""

from ticlog.present.pages.blocks import Key, KeyShape, Swatch

_SHAPES: dict[KeyShape, str] = {
    "box": '<rect x="1" y="1" width="14" height="8"/>',
    "outline": '<rect x="1" y="1" width="14" height="8" fill="none"/>',
    "hatch": '<path d="M1 1h14v8H1zM1 6l5-5M3 9l8-8M8 9l7-7" fill="none" stroke-width=".8"/>',
    "crossed": '<path d="M1 1h14v8H1zl14 8M15 1L1 9" fill="none" stroke-width=".8"/>',
    "line": '<path d="M0 5h16" stroke-width="2"/>',
    "dashes": '<path d="M0 5h16" stroke-width="1.5" stroke-dasharray="4 2"/>',
    "dot": '<circle cx="8" cy="5" r="3"/>',
    "ring": '<circle cx="8" cy="5" r="3" fill="none"/>',
    "comb": '<path d="M2 3v5M4 3v5M5 3v5M9 3v5M13 3v5"/>',
    "post": '<rect x="7" y="2" width="2" height="6"/>',
    "arrow": '<path d="M4.5 8h7L8 2z" fill="none"/>',
    "triangle": '<path d="M4 2h8l-4 6z"/>',
}


def draw_swatch(key: Key) -> Swatch:
    return Swatch(
        key.text,
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 10">'
        f'<g fill="{key.colour}" stroke="{key.colour}">{_SHAPES[key.shape]}</g></svg>',
    )
