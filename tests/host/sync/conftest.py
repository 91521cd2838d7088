import pytest

from support.bedside import Wearer
from ticlog.store import open_store


@pytest.fixture
def db(tmp_path):
    with open_store(tmp_path / "store.db", create=True) as connection:
        connection.execute("PRAGMA synchronous = OFF")
        yield connection


@pytest.fixture
def wearer(tmp_path):
    return Wearer(tmp_path / "flash")
