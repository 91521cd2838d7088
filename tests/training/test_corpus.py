import pytest

from ticlog.errors import RecordingError
from ticlog_training.data.corpus import read_people

HEADER = "set,file,split,may_ship,group,seconds\n"


def test_an_index_saved_by_a_spreadsheet_is_read(tmp_path):
    rows = "neck-x,neck-x/001.npz,train,TRUE,,20\n,,,,,\n  \nTotal,,,,,20\n"
    (tmp_path / "index.csv").write_text(HEADER + rows, encoding="utf-8-sig")
    assert [(p.name, p.may_ship) for p in read_people(tmp_path)] == [("001", True)]


def test_a_mistyped_split_does_not_silently_drop_a_person(tmp_path):
    (tmp_path / "index.csv").write_text(HEADER + "neck-x,neck-x/001.npz,Test,True,,20\n")
    with pytest.raises(RecordingError, match="write train or test"):
        read_people(tmp_path, split="test")


def test_a_damaged_file_is_named(tmp_path):
    (tmp_path / "index.csv").write_text(HEADER + "neck-x,001.npz,train,True,,20\n")
    (tmp_path / "001.npz").write_bytes(b"PK\x03\x04 cut off")
    with pytest.raises(RecordingError, match=r"001\.npz is not a whole corpus file"):
        list(read_people(tmp_path)[0].clips())
