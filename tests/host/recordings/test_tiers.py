"""Which annotations are the tics, what raters agree on, and the further forms of labels."""

import json

import pytest

from support.lab_files import cells, save_workbook
from support.recordings import save
from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings import ReadOptions, read_labels
from ticlog.recordings.labels import read_label_set, write_points

TICS = [(4, 4.35, "nod"), (9, 9.35, "nod"), (15, 15.35, "nod")]
SPANS = [Label(*tic) for tic in TICS]
POINTS = [Label(start_s, start_s, kind) for start_s, _, kind in TICS]


def eaf(tiers, media=""):
    times_ms = sorted({round(t * 1000) for tier in tiers.values() for a in tier for t in a[:2]})
    slots = "".join(f'<TIME_SLOT TIME_SLOT_ID="{ms}" TIME_VALUE="{ms}"/>' for ms in times_ms)
    body = "".join(
        f'<TIER TIER_ID="{name}">'
        + "".join(
            f'<ANNOTATION><ALIGNABLE_ANNOTATION TIME_SLOT_REF1="{round(start_s * 1000)}" '
            f'TIME_SLOT_REF2="{round(end_s * 1000)}"><ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>'
            "</ALIGNABLE_ANNOTATION></ANNOTATION>"
            for start_s, end_s, text in tier
        )
        + "</TIER>"
        for name, tier in tiers.items()
    )
    header = f"<HEADER>{media}</HEADER><TIME_ORDER>{slots}</TIME_ORDER>"
    return f"<ANNOTATION_DOCUMENT>{header}{body}</ANNOTATION_DOCUMENT>"


def lines(header, row):
    return header + "".join(row.format(a=a, b=b, d=b - a) + "\n" for a, b, _ in TICS)


def project(observations):
    behaviours = {"0": {"type": "State event", "code": "nod"}}
    events = {name: {"events": events} for name, events in observations.items()}
    return json.dumps({"behaviors_conf": behaviours, "observations": events})


def tiers(*names):
    return ReadOptions(tiers=names)


EVENTS = [[time_s, "A", "nod", "", ""] for tic in TICS for time_s in tic[:2]]
BORIS = lines("Subject,Behavior,Behavior type,Start (s),Stop (s)\n", "A,nod,STATE,{a},{b}")
CLOCK = "00:00:{a:06.3f}\t{a:.2f}\t00:00:{b:06.3f}\t{b}"
FORMS = {
    "ELAN's rows": (lines("", "tics\t\t" + CLOCK + "\t00:00:{d:06.3f}\t{d:.2f}\tnod"), SPANS),
    "ELAN's rows of a participant": (lines("", "tics\t01\t{a:.1f}\t{b}\tnod"), SPANS),
    "ELAN's rows with no text": (lines('"#file:///a.mp4"\n\n', "nod\t" + CLOCK + "\t"), SPANS),
    "ELAN's rows in ms": (lines("", "tics\t\t{a}000\t{a}350\t350\tnod"), SPANS),
    "ELAN's columns": (
        lines("Temps de départ - msec\tDurée - ss.msec\ttics\tFile\n", "{a}000\t0.35\tnod\ta.eaf"),
        SPANS,
    ),
    "ELAN's columns, reversed": (
        lines("nod,End Time - ss.msec,Begin Time - ss.msec\n,-,-\n", ",{b},{a}"),
        SPANS,
    ),
    "a BORIS project": (project({"monday": EVENTS}), SPANS),
    "BIDS": (lines("onset\tduration\ttrial_type\n", "{a}\t0.35\tnod"), SPANS),
    "BIDS points": (lines("onset\tduration\ttrial_type\n", "{a}\tn/a\tnod"), POINTS),
    "a row of units": (lines("start,end,label\nms,ms,\n", "{a}000,{a}350,nod"), SPANS),
    "units in the header": (lines("Start (ms),End (s),label\n", "{a}000,{b},nod"), SPANS),
    "points": (lines("Time,10:30\nlabel,time\n", "nod,{a}"), POINTS),
    "points with no header": (lines("", "00:{a:02},nod"), POINTS),
    "no points": ("time_s,label\n", []),
    "TicTimer": (
        lines(
            "NewTics subject 7, session 1, baseline, began at 09:30:00\n",
            "Tic detected at 00:00:{a:02}\n\nReward dispensed at 00:00:{a:02}",
        ),
        [Label(point.start_s, point.end_s, "tic") for point in POINTS],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_further_forms(tmp_path, form):
    content, expected = FORMS[form]
    assert read_labels(save(tmp_path / "labels", content)) == expected


def test_written_points_come_back(tmp_path):
    points = [Label(1, 1, "=nod"), Label(1, 1, "looked away")]
    write_points(tmp_path / "a.csv", points)
    assert read_labels(tmp_path / "a.csv") == points
    assert ",=" not in (tmp_path / "a.csv").read_text()


@pytest.mark.parametrize("name", ["a.xls", "a.xlsx"])
def test_each_sheet_of_a_workbook_is_an_observation(tmp_path, name):
    sheets = {"notes": [["calm day"]], "monday": cells(BORIS), "friday": cells(BORIS)[:2]}
    path = save_workbook(tmp_path / name, sheets)
    with pytest.raises(RecordingError, match=r"'friday' \(1 label\), 'monday' \(3 labels\)"):
        read_labels(path)
    assert read_labels(path, options=tiers("monday")) == SPANS


def test_elans_time_origin_is_applied(tmp_path):
    earlier = [(start_s - 2, end_s - 2, kind) for start_s, end_s, kind in TICS]
    content = eaf({"tics": earlier}, '<MEDIA_DESCRIPTOR TIME_ORIGIN="2000"/>')
    assert read_labels(save(tmp_path / "a.eaf", content)) == SPANS


@pytest.mark.parametrize(
    ("content", "choice", "other"),
    [
        (eaf({"tics": TICS, "severity": [(4, 4.35, "2")]}), "Tics", "severity"),
        (eaf({"tics": TICS, "remarks": [(1, 2, "")]}), "tics", "remarks"),
        (BORIS + "A,Sitting,STATE,0,20\n", "nod", "Sitting"),
        (BORIS + "A,Start,POINT,1,1\n", "nod", "Start"),
        (BORIS + "B,nod,STATE,1,2\n", "A", "B"),
        (project({"monday": EVENTS, "unfinished": EVENTS[:1]}), "monday", "unfinished"),
        ("onset\tduration\ttrial_type\n0\t20\trest\n" + lines("", "{a}\t.35\tnod"), "nod", "rest"),
    ],
    ids=lambda value: value if len(value) < 20 else "file",
)
def test_what_is_ambiguous_is_listed_and_can_be_chosen(tmp_path, content, choice, other):
    path = save(tmp_path / "labels", content)
    with pytest.raises(RecordingError, match=f"'{other}'.*--tier"):
        read_labels(path)
    with pytest.raises(RecordingError, match=f"'typo'.*'{other}'"):
        read_labels(path, options=tiers("typo"))
    assert read_labels(path, options=tiers(choice)) == SPANS


def test_kinds_of_tic_are_all_counted_and_named(tmp_path, caplog):
    assert len(read_labels(save(tmp_path / "a.csv", BORIS + "A,blink,POINT,1,1\n"))) == 4
    assert "'blink' (1 label), 'nod' (3 labels)" in caplog.text


def test_a_watchers_looking_away_survives_any_choice(tmp_path):
    path = save(tmp_path / "a.csv", "time,label\n1,nod\n2,blink\n3,looked away\n")
    assert [x.kind for x in read_labels(path, options=tiers("nod"))] == ["nod", "looked away"]


def test_two_raters_agreement(tmp_path, caplog):
    second = [(4.1, 4.5, "nod"), (12, 12.3, "nod"), (15.2, 15.4, "nod"), (15.5, 15.7, "nod")]
    path = save(tmp_path / "a.eaf", eaf({"Ann": TICS, "Ben": second}))
    sentence = "'Ann' marked 3, 'Ben' marked 4, and they agree on 2 (57% agreement)"
    with pytest.raises(RecordingError, match="--tier") as refusal:
        read_labels(path)
    assert sentence in str(refusal.value)
    one = read_label_set(path, options=tiers("Ann"))
    assert (one.labels, [str(pair) for pair in one.agreements]) == (SPANS, [sentence])
    assert sentence in caplog.text
    both = read_labels(path, options=tiers("Ann", "Ben"))
    assert [label.start_s for label in both] == [4, 9, 12, 15, 15.5]


def test_raters_who_never_agree_are_still_compared(tmp_path):
    path = save(tmp_path / "a.eaf", eaf({"rater 1": TICS, "rater 2": [(1, 2, "nod")]}))
    (pair,) = read_label_set(path, options=tiers("rater 1")).agreements
    assert (pair.matched, pair.share) == (0, 0)


def test_a_behaviour_may_overlap_itself_under_two_modifiers(tmp_path):
    content = (
        "Behavior,Modifier #1,Behavior type,Time\n"
        "tic,head,START,4\ntic,arm,START,4.1\ntic,head,STOP,4.3\ntic,arm,STOP,4.5\n"
    )
    expected = [Label(4, 4.3, "tic"), Label(4.1, 4.5, "tic")]
    assert read_labels(save(tmp_path / "a.csv", content)) == expected
