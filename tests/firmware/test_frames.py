"""MicroPython puts a frame of over 44 bytes on the heap, and each allocation scans that heap.

The functions that keep running are found by counting calls on the virtual board, and their
frames are read from the .mpy that a XIAO is given.
"""

import ast

import numpy as np

from support.virtual_boards import moving_frames, needs_micropython, restless_model
from ticlog.board.install.bundle import merged_units
from ticlog.board.install.trimming import to_source
from ticlog_hil import micropython
from ticlog_hil.bench.machine_code import MOST_STACK_FRAME_BYTES, compile_functions
from ticlog_hil.bench.mpy_file import CodeKind
from ticlog_hil.virtual import VirtualBoard

pytestmark = needs_micropython

MOVING_S = 300
STILL_S = 1200  # long enough for the sensor to sleep
FEWEST_HOT_CALLS = 50  # once in 30 s
COUNTING_MAIN = b"""
import ticlog_fw
ticlog_fw.run()
with open("calls", "w") as file:
    file.write(repr(ticlog_fw.CALLS))
"""


def bytecode_frames(source):
    functions = compile_functions(source).items()
    return {name: code.frame_bytes for name, code in functions if code.kind == CodeKind.BYTECODE}


def counting(source, names):
    """The same module, where each of these functions counts its calls in CALLS."""
    tree = ast.parse(source)
    for outer in tree.body:
        is_class = isinstance(outer, ast.ClassDef)
        for node in outer.body if is_class else [outer]:
            name = getattr(node, "name", "")
            name = f"{outer.name}.{name}" if is_class else name
            if name in names:
                node.body.insert(0, ast.parse(f"CALLS[{name!r}] += 1").body[0])
    return f"CALLS = {dict.fromkeys(names, 0)}\n{to_source(tree)}"


def test_what_runs_for_each_step_and_burst_keeps_its_frame_off_the_heap(tmp_path):
    source = merged_units()["ticlog_fw"].source
    frames = bytecode_frames(source)
    restless_model().with_info(threshold=100).save(tmp_path / "blind.tflite")
    options = {"model": tmp_path / "blind.tflite", "speed": 0, "heap_bytes": 2 << 20}
    with VirtualBoard(tmp_path / "board", **options) as board:
        counted = counting(source, frames).encode()
        files = {"ticlog_fw.mpy": None, "ticlog_fw.py": counted, "main.py": COUNTING_MAIN}
        board.write_files(files | {"key": bytes(range(32))})  # with a key, it advertises
        board.wear(np.tile(moving_frames(MOVING_S // 10), (10, 1)))
        board.rest(STILL_S)
        board.shut_down()
        calls = ast.literal_eval(board.read_files()["calls"].decode())
    hot = {name for name, count in calls.items() if count >= FEWEST_HOT_CALLS}
    assert {"Detector.feed", "Detector._move", "Lsm6ds3.read", "Radio.poll"} <= hot
    # These run for each step of a tic, and at the start and end of stillness.
    hot |= {name for name in frames if name.startswith("EventFormer.") and "__" not in name}
    hot |= {"Detector._settle", "Detector._catch_up"}
    assert {name: frames[name] for name in hot if frames[name] > MOST_STACK_FRAME_BYTES} == {}


def test_the_frames_read_from_an_mpy_are_those_that_micropython_allocates():
    bodies = [" = ".join(f"v{n}" for n in range(count)) + " = 0" for count in (*range(1, 12), 40)]
    bodies += [f"try: {body}\n    except OSError: pass" for body in bodies]
    source = "".join(f"def f{n}():\n    {body}\n" for n, body in enumerate(bodies))
    frames = bytecode_frames(source)
    printed = micropython.run(
        f"{source}import micropython\nbefore = after = 0\nfor f in ({', '.join(frames)}):\n"
        "    before = micropython.mem_total(); f(); after = micropython.mem_total()\n"
        "    print(after > before)"
    )
    assert {44, 48} <= set(frames.values())
    assert printed.split() == [str(size > MOST_STACK_FRAME_BYTES) for size in frames.values()]
