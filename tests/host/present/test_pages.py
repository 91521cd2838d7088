from itertools import combinations

import numpy as np
import pytest
import typst
from matplotlib.colors import to_rgb

from support.pages import html_text, pdf_sheets
from ticlog.present.pages import Key, Page, Tile, palette

AWKWARD = '<script>x</script> &amp; #read("/a") $x^2$ =1+1 Zoë Ωμέγα Привет'
PLACES = 12

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISIONS = {
    "usual": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def page_full_of(text):
    page = Page(text, text, banner=text, footer=text)
    page.heading(text)
    page.paragraph(text, lead=text)
    page.table([text], [[text]])
    page.tiles([Tile(text, "1")])
    page.chart(lambda figure: figure.text(0, 0.5, text), text, keys=[Key(text, palette.MAIN)])
    return page


def test_text_stays_text_in_html():
    markup = page_full_of(AWKWARD).html()
    assert "<script" not in markup
    assert html_text(markup).count(AWKWARD) == PLACES + 1  # the chart is there twice


def test_text_stays_text_in_pdf(tmp_path):
    page_full_of(AWKWARD).write(tmp_path / "page.pdf")
    [sheet] = pdf_sheets(tmp_path / "page.pdf")
    assert sheet.count(AWKWARD) == PLACES


def test_a_pdf_needs_no_font_of_the_systems_and_names_what_it_cannot_draw(
    tmp_path, monkeypatch, caplog
):
    fonts = typst.Fonts
    monkeypatch.setattr(typst, "Fonts", lambda **options: fonts(False, **options))
    page = Page("Zoë Привет")
    page.paragraph("頭 nod \x07\udcff")
    page.write(tmp_path / "page.pdf")
    [sheet] = pdf_sheets(tmp_path / "page.pdf")
    assert "Zoë Привет" in sheet and "[U+982D] nod" in sheet
    assert "no font for 1 of the characters" in sheet
    assert "no font for 1 of the characters" in caplog.text


def test_a_pdf_borrows_a_font_for_another_script(tmp_path):
    if not any("Thai" in family or "Thonburi" in family for family in typst.Fonts().families()):
        pytest.skip("needs a Thai font (fonts-noto-core)")
    Page("กระตก").write(tmp_path / "page.pdf")
    assert "กระตก" in pdf_sheets(tmp_path / "page.pdf")[0]


def contrast(first, second, vision):
    def luminance(colour):
        linear = ((np.array(to_rgb(colour)) + 0.055) / 1.055) ** 2.4
        return np.clip(np.dot(vision, linear), 0, 1) @ [0.2126, 0.7152, 0.0722] + 0.05

    darker, lighter = sorted(map(luminance, (first, second)))
    return lighter / darker


@pytest.mark.parametrize("vision", VISIONS.values(), ids=VISIONS)
def test_colours_differ_by_lightness_alone(vision):
    amounts = (palette.DARK, palette.MAIN, palette.MID, palette.LIGHT, palette.PAPER)
    for colours in (amounts, palette.SERIES[:3], (palette.ACCENT, palette.DARK, palette.GREY)):
        assert min(contrast(*pair, vision) for pair in combinations(colours, 2)) > 1.2
    for text in (palette.INK, palette.MUTED, palette.DARK):
        assert contrast(text, palette.PANEL, vision) > 4.5
