import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("module", "extra", "command"),
    [
        ("tensorflow", "train", "teach --tic nod=nod.csv --everyday day.csv --out mine.tflite"),
        ("tensorflow", "train", "train"),
        ("unicorn", "rig", "bench"),
    ],
)
def test_a_missing_extra_is_one_line_with_the_install_command(module, extra, command, tmp_path):
    program = f"import sys; sys.modules[{module!r}] = None; from ticlog.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", program, *command.split()],
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and line.endswith(f'-m pip install "ticlog[{extra}]"')
