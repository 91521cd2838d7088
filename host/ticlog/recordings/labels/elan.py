"""ELAN's `.eaf` files."""

import logging
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from ticlog.errors import RecordingError
from ticlog.motion import Label

_log = logging.getLogger(__name__)


def read_elan(path: Path, text: str) -> list[Label]:
    """The time-aligned annotations of every tier. One with no text takes its tier's name."""
    document = _parse(path, text)
    units = document.find("HEADER[@TIME_UNITS]")
    if units is not None and units.attrib["TIME_UNITS"] != "milliseconds":
        raise RecordingError(f"{path} counts time in video frames; save it again with ELAN")
    times_s = _slot_times_s(path, document)
    labels, unaligned = [], 0
    for tier in document.iter("TIER"):
        for annotation in tier.iter("ALIGNABLE_ANNOTATION"):
            start_s, end_s = (times_s.get(annotation.get(f"TIME_SLOT_REF{n}", "")) for n in "12")
            if start_s is None or end_s is None or end_s < start_s:
                unaligned += 1
                continue
            kind = annotation.findtext("ANNOTATION_VALUE", "").strip() or tier.get("TIER_ID", "")
            labels.append(Label(start_s, end_s, kind))
    if unaligned:
        _log.warning("%s: left out %d annotations with no times of their own", path, unaligned)
    return labels


def _parse(path: Path, text: str) -> Element:
    class WithoutEntities(TreeBuilder):
        # Entities, which can expand without bound or name other files, need a DOCTYPE.
        def doctype(self, name: str, pubid: str | None, system: str | None) -> None:
            raise RecordingError(f"{path} has a DOCTYPE, which ELAN never writes; save it again")

    parser = XMLParser(target=WithoutEntities())
    text = text.lstrip()
    try:
        for start in range(0, len(text), 1024):  # so that a refusal stops the parser at once
            parser.feed(text[start : start + 1024])
        document: Element = parser.close()
    except ParseError as error:
        raise RecordingError(f"{path} is damaged or cut off ({error}); save it again") from error
    if document.tag != "ANNOTATION_DOCUMENT":
        raise RecordingError(f"{path} is XML, but not ELAN's; give the .eaf file")
    return document


def _slot_times_s(path: Path, document: Element) -> dict[str, float]:
    times_s = {}
    for slot in document.iterfind("TIME_ORDER/TIME_SLOT[@TIME_SLOT_ID][@TIME_VALUE]"):
        value = slot.attrib["TIME_VALUE"].strip()
        if not value.isdecimal() or len(value) > 15:
            raise RecordingError(f"{path}: {value[:30]!r} is not a time in ms; save it again")
        times_s[slot.attrib["TIME_SLOT_ID"]] = int(value) / 1000
    return times_s
