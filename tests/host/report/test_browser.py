"""The fullest report, in a real browser."""

from support.browser import chromium
from support.pages import pdf_sheets

_CHART_TEXT_HEIGHTS = """[...document.querySelectorAll('figure text')]
    .map(text => text.getBoundingClientRect().height).filter(height => height)"""
_UNDRAWN_HATCHES = """[...document.querySelectorAll('figure [style*="fill: url"]')]
    .filter(shape => {
        const pattern = document.getElementById(shape.style.fill.match(/#([\\w-]+)/)[1]);
        return pattern.closest('svg') !== shape.closest('svg');
    }).length"""


def test_on_a_desktop_a_phone_and_paper(fullest_report, tmp_path):
    path = tmp_path / "report.html"
    fullest_report.write(path)
    requests, complaints = [], []
    with chromium() as browser:
        tab = browser.new_page()
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: complaints.append(message.text))
        tab.goto(path.as_uri(), timeout=120_000)
        for width in (1280, 360):
            tab.set_viewport_size({"width": width, "height": 800})
            assert tab.evaluate("document.documentElement.scrollWidth") <= width
            heights = tab.evaluate(_CHART_TEXT_HEIGHTS)
            assert 9 <= min(heights) <= max(heights) <= 20
            assert tab.evaluate(_UNDRAWN_HATCHES) == 0
        for paper in ("A4", "Letter"):
            tab.pdf(path=tmp_path / f"{paper}.pdf", format=paper)
    assert (requests, complaints) == ([path.as_uri()], [])
    for paper in ("A4", "Letter"):
        sheets = pdf_sheets(tmp_path / f"{paper}.pdf")
        assert "not validated on patients" in sheets[0] and "Each day" in sheets[1]
        assert all("SIMULATED DATA" in sheet for sheet in sheets)
