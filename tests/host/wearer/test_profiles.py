import pytest

from ticlog.errors import TiclogError
from ticlog.wearer.profiles import data_home, database_path, profile_dir, wearer_mark


@pytest.mark.parametrize("spelling", ["Zoë", "ZOË", " zoe\u0308 "])
def test_spellings_of_one_name_are_one_wearer(spelling):
    assert profile_dir(spelling) == profile_dir("zoë")
    assert wearer_mark(spelling) == wearer_mark("zoë") != wearer_mark("zoe")


@pytest.mark.parametrize("name", ["明", "आर्या", "anna-lena 2"])
def test_any_script_can_name_a_profile(name, ticlog_home):
    assert database_path(name) == ticlog_home / "profiles" / name / "ticlog.db"


@pytest.mark.parametrize("name", ["", " ", "..", "a/b", "a\\b", "c:", "NUL", "a\nb", "x" * 41])
def test_a_name_that_is_no_plain_folder_is_refused(name):
    with pytest.raises(TiclogError, match="cannot name a profile"):
        profile_dir(name)


def test_the_users_data_folder_is_the_default(monkeypatch):
    monkeypatch.delenv("TICLOG_HOME")
    assert data_home().name == "ticlog"
    assert data_home().is_absolute()
