"""ELAN's `.eaf` files."""

import logging
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings.labels.annotations import Annotation

_log = logging.getLogger(__name__)


def read_elan(path: Path, text: str) -> list[Annotation]:
    """Every tier's annotations, in the video's time. One with no text takes its tier's name."""
    document = _parse(path, text)
    units = document.find("HEADER[@TIME_UNITS]")
    if units is not None and units.attrib["TIME_UNITS"] != "milliseconds":
        raise RecordingError(f"{path} counts time in video frames; save it again with ELAN")
    times_ms = {
        slot.attrib["TIME_SLOT_ID"]: _milliseconds(path, slot.attrib["TIME_VALUE"])
        for slot in document.iterfind("TIME_ORDER/TIME_SLOT[@TIME_SLOT_ID][@TIME_VALUE]")
    }
    origin_ms = _origin_ms(path, document)
    annotations, unaligned = [], 0
    for tier in document.iter("TIER"):
        name, is_dependent = tier.get("TIER_ID", ""), "PARENT_REF" in tier.attrib
        for element in tier.iter("ALIGNABLE_ANNOTATION"):
            start_ms, end_ms = (times_ms.get(element.get(f"TIME_SLOT_REF{n}", "")) for n in "12")
            if start_ms is None or end_ms is None or end_ms < start_ms:
                unaligned += 1
                continue
            kind = element.findtext("ANNOTATION_VALUE", "").strip() or name
            label = Label((origin_ms + start_ms) / 1000, (origin_ms + end_ms) / 1000, kind)
            annotations.append(Annotation(label, name, is_dependent=is_dependent))
    if unaligned:
        _log.warning("%s: left out %d annotations with no times of their own", path, unaligned)
    return annotations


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


def _origin_ms(path: Path, document: Element) -> int:
    """Where in the first video ELAN's own clock reads zero."""
    media = document.iterfind("HEADER/MEDIA_DESCRIPTOR")
    origins_ms = [_milliseconds(path, medium.get("TIME_ORIGIN", "0")) for medium in media]
    if any(origins_ms):
        _log.warning(
            "%s: times count from the start of its first video, whose TIME_ORIGIN is %g s",
            *(path, origins_ms[0] / 1000),
        )
    return origins_ms[0] if origins_ms else 0


def _milliseconds(path: Path, text: str) -> int:
    if not re.fullmatch(r"\s*-?\d{1,15}\s*", text):
        raise RecordingError(f"{path}: {text[:30]!r} is not a time in ms; save it again")
    return int(text)
