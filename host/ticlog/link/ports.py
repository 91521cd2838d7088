"""Finding and opening serial ports."""

import errno
import os
import sys

import serial
from serial.tools import list_ports

from ticlog.errors import BoardError

_XIAO_USB_ID = (0x2886, 0x0045)
_BAUD = 115200  # USB ignores the speed, except that 1200 starts the bootloader
_READ_TIMEOUT_S = 0.1
_WRITE_TIMEOUT_S = 10.0


def board_ports() -> list[str]:
    """The ports of plugged-in boards, told by their USB identity. Opens nothing."""
    ports = list_ports.comports()
    return sorted(port.device for port in ports if (port.vid, port.pid) == _XIAO_USB_ID)


def only_board_port() -> str:
    """The port of the one board that is plugged in."""
    ports = board_ports()
    if not ports:
        raise BoardError(
            "no board is plugged in; use a USB cable that carries data, or name the port with"
            " --port"
        )
    if len(ports) > 1:
        raise BoardError(
            f"several boards are plugged in ({', '.join(ports)}); name one with --port"
        )
    return ports[0]


def open_port(name: str) -> serial.Serial:
    """Open a port for this program alone. pyserial raises DTR, which the board needs to send."""
    # A virtual board listens on a socket where there are no pseudo-terminals.
    opener = serial.serial_for_url if name.startswith("socket://") else serial.Serial
    try:
        return opener(
            name, _BAUD, timeout=_READ_TIMEOUT_S, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
        )
    except Exception as error:  # pyserial also lets termios.error and ValueError through
        raise BoardError(_explain_error(name, error)) from error


def _explain_error(name: str, error: Exception) -> str:
    """Why a port did not open, and what to do about it."""
    # On Windows pyserial gives no errno, only the repr of the cause, and there "access denied"
    # means that another program has the port.
    text, number = str(error), getattr(error, "errno", None)
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError(" in text:
        return (
            f"{name} is busy; close the program that is using it (another sync, a serial"
            " terminal, mpremote) and try again"
        )
    if number in (errno.EACCES, errno.EPERM):
        return f"you have no permission to use {name}; {_permission_cure(name)}"
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError(" in text:
        return f"there is no port {name}; plug the board in, or leave --port out to search for it"
    return f"{name} is not a working serial port; leave --port out to search for the board"


def _permission_cure(name: str) -> str:
    if sys.platform != "linux":
        return "ask this computer's administrator for access"
    import grp  # POSIX only

    try:
        group = grp.getgrgid(os.stat(name).st_gid).gr_name
    except (KeyError, OSError):
        group = "root"
    # Joining root would be bad advice; dialout is the usual owner of serial ports.
    group = "dialout" if group == "root" else group
    return f"run `sudo usermod -aG {group} $USER`, then log out and in again"
