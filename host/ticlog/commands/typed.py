"""A command as the user can paste it into this system's shell."""

import shlex
import subprocess
import sys
from collections.abc import Sequence

from ticlog.wearer.profiles import DEFAULT_PROFILE


def typed_command(words: Sequence[str], profile: str = DEFAULT_PROFILE) -> str:
    if profile != DEFAULT_PROFILE:
        words = [*words, "--profile", profile]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
