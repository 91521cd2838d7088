"""Label files of each program, and the options that attach them to recordings."""

import pytest

from support.recordings import save
from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings import labels, read_labels, write_labels
from ticlog.recordings.labels.options import labels_by_recording

EXPECTED = [Label(1.25, 2, "Kopfschütteln"), Label(3, 3, "blink"), Label(61.5, 62.125, "nod")]
EAF = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT><HEADER TIME_UNITS="milliseconds"/><TIME_ORDER>
<TIME_SLOT TIME_SLOT_ID="a" TIME_VALUE="1250"/><TIME_SLOT TIME_SLOT_ID="b" TIME_VALUE="2000"/>
<TIME_SLOT TIME_SLOT_ID="c" TIME_VALUE="3000"/><TIME_SLOT TIME_SLOT_ID="d" TIME_VALUE="61500"/>
<TIME_SLOT TIME_SLOT_ID="e" TIME_VALUE="62125"/><TIME_SLOT TIME_SLOT_ID="f"/></TIME_ORDER>
<TIER TIER_ID="nod">{}</TIER>
<TIER TIER_ID="notes"><ANNOTATION><REF_ANNOTATION ANNOTATION_REF="1">
<ANNOTATION_VALUE>strong</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER>
</ANNOTATION_DOCUMENT>""".format(
    "".join(
        f'<ANNOTATION><ALIGNABLE_ANNOTATION TIME_SLOT_REF1="{a}" TIME_SLOT_REF2="{b}">'
        f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>"
        for (a, b), text in {"de": "", "ab": "Kopfschütteln", "cc": "blink", "ef": "x"}.items()
    )
)
FILES = {
    "csv": "start_s,end_s,kind\n1.25,2,Kopfschütteln\n3,3,blink\n61.5,62.125,nod\n",
    "spreadsheet": "Monday\n\nLabel;Duration (s);Start\nKopfschütteln;0,75;1,25\n;;\n"
    "blink;0;3\nnod;0,625;00:01:01,5\n",
    "cut off": "start,end,label\n1.25,2,Kopfschütteln\n3,3,blink\n61.5,62.125,nod\n70.1,7",
    "audacity": "61.500000\t62.125000\tnod\n\\\t100.0\t900.0\n1.250000\t2.000000\tKopfschütteln\n"
    "3.000000\t3.000000\tblink\n",
    "audacity with commas": "1,25\t2,0\tKopfschütteln\r\n3,0\t3,0\tblink\r\n61,5\t62,125\tnod",
    "elan": EAF,
    "boris aggregated": "Observation id,Subject,Behavior,Behavior type,Start (s),Stop (s),"
    "Duration (s)\no,A,Kopfschütteln,STATE,1.250,2.000,0.750\no,A,blink,POINT,3.000,3.000,NA\n"
    "o,A,nod,STATE,61.500,62.125,0.625\n",
    "boris tabular": "Observation id\tBehavior\tBehavior type\tTime\n"
    "o\tKopfschütteln\tSTART\t1.25\n"
    "o\tKopfschütteln\tSTOP\t2\no\tblink\tPOINT\t3\no\tnod\tSTART\t61.5\no\tnod\tSTOP\t62.125\n",
    "boris 7": "Observation id,o\n\nTime offset (s),0\n\nTime,Behavior,Status\n"
    "1.25,Kopfschütteln,START\n2,Kopfschütteln,STOP\n3,blink,POINT\n61.5,nod,START\n"
    "62.125,nod,STOP\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_same_labels(tmp_path, caplog, kind, encoding):
    (tmp_path / "labels").write_bytes(FILES[kind].encode(encoding))
    assert read_labels(tmp_path / "labels") == EXPECTED
    assert ("not Unicode" in caplog.text) == (encoding == "cp1252")


def test_written_names_come_back_and_are_no_formulas(tmp_path):
    written = [Label(1, 2, "=1+1"), Label(3, 4, 'a, "b"'), Label(5, 6, "")]
    write_labels(tmp_path / "a.csv", written)
    assert read_labels(tmp_path / "a.csv") == written
    assert ",=" not in (tmp_path / "a.csv").read_text()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("start_s,end_s\n2,1\n", "line 2: the label ends"),
        ("start_s,end_s\n1,2\nsoon,4\n", "line 3: cannot read 'soon'"),
        ("start_s,end_s\n1,5,2,5\n", "more cells than the header"),
        ("NaN\t2\tnod\n3\t4\tnod\n", "line 1: cannot read 'NaN'"),
        ("time_s,ax_g,ay_g,az_g\n0,0,0,1\n0.02,0,0,1\n", "not a label file"),
        (FILES["boris aggregated"] + "p,A,nod,STATE,1,2,1\n", "more than one observation"),
        (FILES["boris tabular"] + "o\tnod\tSTART\t70\n", "never stops"),
        (FILES["boris tabular"] + "o\tnod\tSTOP\t70\n", "does not pair up"),
        (EAF[:-30], "cut off"),
        (EAF.replace("?>", '?><!DOCTYPE d [<!ENTITY e "x">]>'), "DOCTYPE"),
        (EAF.replace("milliseconds", "PAL-frames"), "frames"),
        ("<html/>", "not ELAN"),
    ],
    ids=lambda value: value if len(value) < 30 else "file",
)
def test_unusable_labels_name_the_cause(tmp_path, content, cause):
    with pytest.raises(RecordingError, match=cause):
        read_labels(save(tmp_path / "labels", content))


def test_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(labels, "MAX_LABEL_BYTES", 100)
    with pytest.raises(RecordingError, match="larger than the limit"):
        read_labels(save(tmp_path / "a.eaf", EAF))


def test_options_attach_labels_with_their_offset(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "l.txt", "10\t11\tnod\n")
    recordings = [tmp_path / "dose=2.csv", tmp_path / "other.csv"]
    found = labels_by_recording(recordings, ["dose=2.csv=l.txt"], ["./dose=2.csv=-2.5"])
    assert found == {recordings[0]: [Label(7.5, 8.5, "nod")]}


@pytest.mark.parametrize(
    ("files", "offsets", "cause"),
    [
        (["l.txt"], [], "write REC=FILE"),
        (["b.csv=l.txt"], [], "given in this command"),
        ([], ["a.csv=1"], "that has --labels"),
        (["a.csv=l.txt"], ["a.csv=soon"], "give seconds"),
        (["a.csv=l.txt"], ["a.csv=nan"], "number of seconds"),
    ],
)
def test_options_that_make_no_sense(tmp_path, monkeypatch, files, offsets, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RecordingError, match=cause):
        labels_by_recording([tmp_path / "a.csv"], files, offsets)
