"""The key store, and how USB mends it."""

import os

import pytest

from support.bedside import DeskWearer
from ticlog.errors import BoardError
from ticlog.link.keys import ensure_key, forget_key, has_key, load_keys


@pytest.fixture
def wearer(tmp_path):
    wearer = DeskWearer(tmp_path / "board")
    ensure_key("anna", wearer.connect())
    return wearer


@pytest.fixture
def key_file(wearer, ticlog_home):
    (path,) = (ticlog_home / "profiles" / "anna" / "keys").iterdir()
    return path


def test_each_board_gets_its_own_key_and_keeps_it_over_a_restart(wearer, tmp_path):
    spare = DeskWearer(tmp_path / "spare", board_id=b"desk0002")
    ensure_key("anna", spare.connect())
    wearer.restart()
    assert load_keys("anna") == [wearer.server.key, spare.server.key]
    assert len(wearer.server.key) == 32 and wearer.server.key != spare.server.key


def test_another_profile_has_none(wearer):
    assert has_key("Anna") and not has_key("ben")
    with pytest.raises(BoardError, match=r"no Bluetooth key for the profile 'ben'; plug"):
        load_keys("ben")


@pytest.mark.skipif(os.name != "posix", reason="modes are POSIX's")
def test_only_the_owner_can_read_it_whatever_the_umask_or_a_copy_did(wearer, key_file):
    previous = os.umask(0)
    try:
        ensure_key("ben", wearer.connect())
    finally:
        os.umask(previous)
    (made,) = key_file.parents[2].glob("ben/keys/*")
    assert (made.stat().st_mode & 0o777, made.parent.stat().st_mode & 0o777) == (0o600, 0o700)
    key_file.chmod(0o644)
    load_keys("anna")
    assert key_file.stat().st_mode & 0o777 == 0o600


def test_a_second_computer_does_not_lock_out_the_first(wearer, tmp_path, monkeypatch):
    first = load_keys("anna")
    monkeypatch.setenv("TICLOG_HOME", str(tmp_path / "second"))
    ensure_key("anna", wearer.connect())
    assert load_keys("anna") == first == [wearer.server.key]


def test_renewing_does(wearer):
    first = load_keys("anna")
    ensure_key("anna", wearer.connect(), renew=True)
    assert first != load_keys("anna") == [wearer.server.key]


def test_a_reformatted_board_gets_a_new_key(wearer):
    first = load_keys("anna")
    wearer.reformat()
    ensure_key("anna", wearer.connect())
    assert first != load_keys("anna") == [wearer.server.key]


@pytest.mark.parametrize("content", [b"", b"ticlog key 1\nabc", b"\xff" * 5000])
def test_a_damaged_file_is_named_and_then_mended(wearer, key_file, content):
    key_file.write_bytes(content)
    with pytest.raises(BoardError, match=f"{key_file.name} is damaged"):
        load_keys("anna")
    ensure_key("anna", wearer.connect())
    assert load_keys("anna") == [wearer.server.key]


def test_the_file_format_is_frozen_and_survives_windows_line_ends(wearer, key_file):
    assert key_file.read_text() == f"ticlog key 1\n{wearer.server.key.hex()}\n"
    key_file.write_bytes(key_file.read_bytes().replace(b"\n", b"\r\n"))
    assert load_keys("anna") == [wearer.server.key]


def test_a_failed_write_leaves_no_stray_copy(wearer, key_file, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError):
        ensure_key("anna", wearer.connect(), renew=True)
    assert list(key_file.parent.iterdir()) == [key_file]


def test_a_forgotten_key_is_gone(wearer):
    forget_key("anna", wearer.board_id)
    assert not has_key("anna")
