"""A private D-Bus, so that nothing touches the computer's own Bluetooth."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.sax.saxutils import escape

from ticlog.errors import BoardError

_CONFIG = """<busconfig>
  <listen>unix:path={socket}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/> {denial}
  </policy>
</busconfig>
"""
_DENIAL = '<deny send_destination="org.bluez" send_type="method_call"/>'
# The shell ends the daemon when its input closes, which happens even if we are killed.
_SUPERVISOR = """dbus-daemon --nofork --print-address --config-file="$1" &
exec >&-; read _; kill $!; wait"""


def is_available() -> bool:
    """Whether this computer can run the stand-in. bleak uses BlueZ on Linux only."""
    return sys.platform == "linux" and shutil.which("dbus-daemon") is not None


@contextmanager
def private_bus(is_permitted: bool = True) -> Iterator[str]:
    """Run a bus and give its address. Unless `is_permitted`, it refuses calls to BlueZ."""
    if not is_available():
        raise BoardError("virtual Bluetooth needs Linux with dbus-daemon; install it, or use USB")
    with tempfile.TemporaryDirectory(prefix="ticlog-bus-") as folder:
        config = Path(folder, "bus.conf")
        denial = "" if is_permitted else _DENIAL
        config.write_text(_CONFIG.format(socket=escape(f"{folder}/socket"), denial=denial))
        with subprocess.Popen(
            ["sh", "-c", _SUPERVISOR, "sh", config],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        ) as daemon:
            address = daemon.stdout.readline().strip() if daemon.stdout else ""
            if not address:
                raise BoardError("dbus-daemon did not start; set TMPDIR to a short, plain path")
            yield address
