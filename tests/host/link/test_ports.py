"""Opening ports with the real pyserial, on pseudo-terminals and files made here."""

import errno
import os
import sys

import pytest
from serial import SerialException

from ticlog.errors import BoardError
from ticlog.link import LinkLostError
from ticlog.link.ports import _explain_error, open_port
from ticlog.link.usb import SerialLink


@pytest.fixture
def terminal():
    if not hasattr(os, "openpty"):
        pytest.skip("needs pseudo-terminals")
    far, near = os.openpty()
    with open(far, "r+b", 0) as far_end, open(near, "r+b", 0):
        yield os.ttyname(near), far_end


def test_a_port_in_use_is_busy_until_it_is_closed(terminal):
    name, _ = terminal
    with open_port(name), pytest.raises(BoardError, match="is busy; close the program"):
        open_port(name)
    open_port(name).close()


def test_a_pulled_cable_is_a_lost_link(terminal):
    name, far_end = terminal
    link = SerialLink(open_port(name), name)
    far_end.close()
    with pytest.raises(LinkLostError, match="check the cable"):
        link.exchange(b"\x01\x00\x00")
    link.close()


def test_a_missing_port(tmp_path):
    with pytest.raises(BoardError, match="there is no port"):
        open_port(str(tmp_path / "ttyACM0"))


def test_a_file_named_as_the_port_is_left_as_it_was(tmp_path):
    path = tmp_path / "tics.db"
    path.write_text("precious")
    for name in (path, tmp_path):
        with pytest.raises(BoardError, match="not a working serial port"):
            open_port(str(name))
    assert path.read_text() == "precious"


def test_no_permission_names_the_group_to_join(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    error = SerialException(errno.EACCES, "could not open port")
    assert "sudo usermod -aG dialout $USER" in _explain_error(str(tmp_path / "gone"), error)


@pytest.mark.parametrize(
    ("cause", "advice"),
    [
        (PermissionError(13, "Zugriff verweigert", None, 5), "is busy"),
        (FileNotFoundError(2, "Datei nicht gefunden", None, 2), "there is no port"),
    ],
)
def test_errors_as_pyserial_words_them_on_windows(cause, advice):
    error = SerialException(f"could not open port 'COM7': {cause!r}")
    assert advice in _explain_error("COM7", error)
