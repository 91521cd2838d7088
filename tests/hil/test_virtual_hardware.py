"""The stand-ins, as a program at the virtual board's REPL meets them."""

import struct
import threading
import time
from contextlib import ExitStack

import numpy as np
import pytest
import serial
from mpremote.transport import TransportExecError
from mpremote.transport_serial import SerialTransport

from support.virtual_boards import needs_micropython
from ticlog.errors import BoardError
from ticlog_hil.virtual import VirtualBoard

pytestmark = needs_micropython

PRELUDE = """
import gc, machine, os, sys, time
from machine import ADC, I2C, Pin, mem32
bus = I2C(0, scl=Pin(27), sda=Pin(7))
def put(*pairs):
    for register, value in pairs:
        bus.writeto_mem(0x6A, register, bytes([value]))
def get(register, count):
    return bus.readfrom_mem(0x6A, register, count)
def start_fifo(accel=0x3C):
    put((0x12, 0x44), (0x10, accel), (0x11, 0x38), (0x08, 0x09), (0x0A, 0x1E))
def start_waking(route=0x20):
    put((0x15, 0x10), (0x10, 0x10), (0x5B, 1), (0x5E, route), (0x58, 0x81))
def start_watchdog(seconds):
    mem32[0x40010504] = seconds * 32768
    mem32[0x40010000] = 1
"""


class Bench:
    def __init__(self, board):
        self.board = board
        self.connect()

    def connect(self):
        self.repl = SerialTransport(self.board.port, timeout=30)
        self.repl.enter_raw_repl(soft_reset=False)
        self.repl.exec(PRELUDE)

    def fifo_status(self):
        status, position = struct.unpack("<HH", self.repl.eval("get(0x3A, 4)"))
        return status & 0x7FF, bool(status & 0x4000), position

    def violations(self):
        return self.board.figures().violations


@pytest.fixture
def bench(tmp_path):
    with ExitStack() as stack:

        def make(**options):
            board = VirtualBoard(tmp_path / "board", stock=True, speed=0, **options)
            made = Bench(stack.enter_context(board))
            stack.callback(lambda: made.repl.serial.close())
            return made

        yield make


def ramp(count):
    return np.arange(6 * count, dtype=np.int16).reshape(count, 6)


def test_only_what_the_nrf_build_has_is_there(bench):
    repl = bench().repl
    for module in ("socket", "bluetooth", "cryptolib", "_thread", "typing", "chip", "argparse"):
        with pytest.raises(TransportExecError, match="ImportError"):
            repl.exec(f"import {module}")
    absent = "time.time time.localtime machine.WDT machine.RTC os.getenv sys.exc_info"
    for name in [*absent.split(), "__import__('hashlib').sha1", "sys.stdout.flush"]:
        with pytest.raises(TransportExecError, match="AttributeError"):
            repl.exec(name)
    with pytest.raises(TransportExecError, match="TypeError"):
        repl.exec("I2C(0, scl=27, sda=7, timeout=1)")
    assert repl.eval("(machine.unique_id(), os.listdir('/'))") == (b"", ["flash"])
    assert repl.eval("os.statvfs('')[:3]") == (4096, 4096, 64)


def test_the_heap_is_the_boards(bench):
    repl = bench(heap_bytes=64 * 1024).repl
    repl.exec("held = [bytearray(1000) for _ in range(50)]")
    with pytest.raises(TransportExecError, match="MemoryError"):
        repl.exec("more = [bytearray(1000) for _ in range(25)]")


def test_heap_figures_follow_what_the_program_holds(bench):
    made = bench()
    made.repl.exec("held = None")  # a new name can make the interpreter's table of names grow
    before = made.board.figures().heap_bytes
    made.repl.exec("held = bytearray(20000)")
    assert made.board.figures().heap_bytes - before == pytest.approx(20000, abs=1500)


def test_the_fifo_gives_what_was_worn_in_order_but_spoils_its_first_sample(bench):
    made = bench()
    made.repl.exec("start_fifo()")
    made.board.wear(ramp(100))
    words, is_overrun, position = made.fifo_status()
    frames = np.frombuffer(made.repl.eval(f"get(0x3E, {2 * words})"), "<i2").reshape(-1, 6)
    assert (is_overrun, position, len(frames) % 4) == (False, 0, 0)
    assert np.array_equal(frames[1:], ramp(100)[1:]) and (frames[0] > 8000).all()
    assert made.violations() == []


@pytest.mark.parametrize(("mode", "noise_mdps", "unsettled"), [(0, 21, 1), (0x80, 75, 5)])
@pytest.mark.parametrize("is_worn", [False, True])
def test_the_gyros_mode_sets_its_noise_and_settling(bench, mode, noise_mdps, unsettled, is_worn):
    made = bench(adds_noise=is_worn)
    made.repl.exec(f"put((0x16, {mode})); start_fifo()")
    made.board.wear(np.zeros((300 if is_worn else 0, 6), np.int16))
    made.board.rest(0 if is_worn else 5.8)
    data = b"".join(made.repl.eval("get(0x3E, 1200)") for _ in range(3))
    frames = np.frombuffer(data, "<i2").reshape(-1, 6)
    assert (frames[:, 0] > 8000).sum() == unsettled
    assert 35 * frames[unsettled:, :3].std() == pytest.approx(noise_mdps, rel=0.15)
    assert 0.244 * frames[unsettled:, 3:5].std() == pytest.approx(0.46, rel=0.15)


@pytest.mark.parametrize(
    ("route", "step_mg", "is_woken"), [(0x20, 80, True), (0x20, 45, False), (0, 80, False)]
)
def test_waking_needs_a_steep_change_and_a_pin_to_latch_for(bench, route, step_mg, is_woken):
    made = bench()
    made.repl.exec(f"start_waking({route})")
    made.board.rest(1)
    assert made.repl.eval("get(0x1B, 1)[0]") == (8 if route else 0)  # its first sample, against 0
    made.board.rest(60)
    assert made.repl.eval("get(0x1B, 1)[0]") == 0
    made.board.wear(np.tile(np.int16([0, 0, 0, step_mg / 0.244, 0, 4098]), (26, 1)), pick_up=False)
    made.board.rest(1)
    assert made.repl.eval("(get(0x1B, 1)[0], get(0x1B, 1)[0])") == (8 if is_woken else 0, 0)


def test_counts_follow_the_range(bench):
    made = bench()
    made.repl.exec("start_fifo(accel=0x38)")  # 4 g
    made.board.rest(1)
    assert struct.unpack("<12h", made.repl.eval("get(0x3E, 24)"))[11] == pytest.approx(
        8197, abs=30
    )


@pytest.mark.parametrize("error", [-0.03, 0.03])
def test_the_imu_has_a_clock_of_its_own(bench, error):
    made = bench(imu_rate_error=error)
    made.repl.exec("start_fifo()")
    made.board.rest(6)
    assert made.fifo_status()[0] / 6 == pytest.approx(6 * 52 * (1 + error), abs=1.5)


def test_an_overrun_reads_as_empty_and_leaves_the_axes_slipped(bench):
    made = bench()
    made.repl.exec("start_fifo()")
    made.board.rest(6.4)
    assert made.fifo_status()[:2] == (pytest.approx(6.4 * 52 * 6, abs=12), False)
    made.board.rest(1)
    words, is_overrun, position = made.fifo_status()
    assert (words, is_overrun) == (0, True) and position != 0
    made.repl.exec("put((0x0A, 0), (0x0A, 0x1E))")
    assert made.fifo_status() == (0, False, 0)
    assert made.board.figures().frames_lost == pytest.approx(7.4 * 52, abs=3)


def test_planned_sensor_faults_happen(bench):
    made = bench()
    made.repl.exec("start_fifo()")
    made.board.rest(1)
    made.board.slip_axes(4)
    assert made.fifo_status()[2] == 4
    made.board.fail_i2c(1, duration_s=1)
    for error in ("ENODEV", "EIO"):
        with pytest.raises(TransportExecError, match=error):
            made.fifo_status()
        made.board.rest(1)
    assert made.repl.eval("get(0x0F, 1)") == b"\x6a"


def test_the_imu_forgets_and_needs_time_after_losing_power(bench):
    made = bench()
    with pytest.raises(TransportExecError, match="ENODEV"):
        made.repl.exec("start_fifo(); Pin(40).off(); Pin(40).on(); get(0x10, 1)")
    made.board.rest(0.02)
    assert made.repl.eval("get(0x10, 1)") == b"\0"


@pytest.mark.parametrize(
    ("source", "rule"),
    [
        ("start_fifo(); get(0x3E, 12)", "more than the FIFO held"),
        ("start_fifo(); put((0x10, 0x38))", "with its FIFO running"),
        ("try: put((0x15, 0x10)); start_fifo()\nexcept NotImplementedError: pass", "alias"),
        ("Pin(40, Pin.OUT)", "pin 40"),
        ("Pin(14, Pin.OUT, value=1)", "pin 14"),
        ("try: mem32[0x40000000]\nexcept NotImplementedError: pass", "not modelled"),
    ],
)
def test_what_would_quietly_harm_a_real_board_is_noted(bench, source, rule):
    made = bench()
    made.repl.exec(source)
    assert [rule in violation for violation in made.violations()] == [True]


def test_ticks_wrap_and_drift(bench):
    made = bench(ticks_start_ms=2**30 - 5000, crystal_ppm=100)
    before = made.repl.eval("time.ticks_ms()")
    made.board.rest(10_000)
    after = made.repl.eval("time.ticks_ms()")
    assert after < before
    assert made.repl.eval(f"time.ticks_diff({after}, {before})") == pytest.approx(
        10_001_000, abs=5
    )


def test_files_carry_a_time_stamp_as_on_the_board(bench):
    repl = bench().repl
    repl.exec("open('note', 'w').close()")
    assert repl.eval("os.stat('note')[8]") != repl.eval("os.stat('/')[8]")


def test_an_erase_takes_85_ms_and_is_counted(bench):
    made = bench()
    started_s = made.board.time_s
    made.repl.exec("with open('three', 'wb') as file: file.write(bytes(10000))")
    assert sum(made.board.figures().erase_counts) == 3
    assert made.board.time_s - started_s == pytest.approx(3 * 0.085 + 2500 * 41e-6, abs=0.01)


def test_the_watchdog_fires_at_the_repl_and_outlives_a_reset(bench):
    made = bench()
    made.repl.exec("start_watchdog(10)")
    made.board.rest(9)
    made.repl.exec("mem32[0x40010600] = 0x6E524635; mem32[0x40010504] = 1 << 30")
    fed_s = made.board.time_s
    made.repl.exec_raw_no_follow("time.sleep(2); machine.reset()")
    made.board.rest(100)
    assert [cause for _, cause in made.board.resets] == ["reset", "watchdog"]
    assert made.board.resets[1][0] - fed_s == pytest.approx(10, abs=0.01)
    made.repl.serial.close()
    made.connect()
    assert made.repl.eval("machine.reset_cause() == machine.WDT_RESET")


def test_battery_charger_and_light(bench):
    made = bench()
    made.board.set_battery(3700, charging=True)
    assert made.repl.eval("Pin(17).value()") == 1  # MicroPython drives it until told not to
    made.repl.exec("Pin(14, Pin.OUT, value=0); Pin(26).off()")
    assert made.repl.eval("Pin(17, Pin.IN).value()") == 0
    assert made.repl.eval("ADC(Pin(31)).value()") * 9771 / 255 == pytest.approx(3700, abs=40)
    made.board.rest(5)
    made.repl.exec("Pin(26).on()")
    made.board.rest(5)
    assert made.board.figures().lit_s == pytest.approx(5, abs=0.01)


def test_ctrl_c_interrupts_a_sleep(bench):
    made = bench()
    made.repl.exec_raw_no_follow("print('asleep'); time.sleep(1000)")
    made.repl.read_until(1, b"asleep")
    made.repl.serial.write(b"\x03")
    assert b"KeyboardInterrupt" in made.repl.follow(30)[1]


def test_losing_power_hangs_the_port_up(bench):
    made = bench()
    made.board.power_cycle()
    with pytest.raises((serial.SerialException, OSError)):
        made.repl.serial.write(b"\r")


def test_the_board_is_off_as_soon_as_a_cut_shows(bench):
    made = bench()
    board = made.board
    is_going_down = threading.Event()

    def linger(_):
        is_going_down.set()
        time.sleep(0.2)  # widens the race

    board.on_radio = linger
    board.cut_power_at(1)
    made.repl.exec_raw_no_follow("open('note', 'w').close()")
    assert is_going_down.wait(60) and not board.is_on


def test_a_cut_tears_one_operation_and_littlefs_keeps_the_old_file(tmp_path):
    old, new = b"old" * 100, b"new" * 100
    rewrite = f"with open('file', 'wb') as file: file.write({new!r})".encode()
    outcomes = []
    with VirtualBoard(tmp_path, stock=True, speed=0, powered=False) as board:
        for operation in range(1, 8):
            board.write_files({"file": old, "main.py": rewrite})
            board.cut_power_at(operation, seed=operation)
            board.power_on()
            was_cut = not board.is_on
            board.power_off()
            outcomes.append((was_cut, board.read_files()["file"]))
    cuts = sum(was_cut for was_cut, _ in outcomes)
    assert 3 <= cuts < 7
    assert outcomes[: cuts - 1] == [(True, old)] * (cuts - 1)
    assert outcomes[cuts - 1][1] in (old, new) and outcomes[-1] == (False, new)


def test_a_torn_write_is_neither_done_nor_undone(tmp_path):
    with VirtualBoard(tmp_path, stock=True, speed=0, powered=False) as board:
        board.write_files({"main.py": b"open('file', 'wb').write(b'\\x42' * 1000)"})
        board.cut_power_at(3, seed=5)  # after the directory entry and the erase
        board.power_on()
    written = (tmp_path / "flash.bin").read_bytes().count(b"\x42" * 4)
    assert 0 < written < 128 // 4


def test_a_flash_that_does_not_mount_is_formatted(tmp_path):
    (tmp_path / "flash.bin").write_bytes(bytes(256 * 1024))
    with VirtualBoard(tmp_path, speed=0) as board:
        assert board.console.endswith(b">>> ") and board.read_files() == {}


def test_a_program_that_never_waits_is_reported(tmp_path, monkeypatch):
    with VirtualBoard(tmp_path, stock=True, speed=0, powered=False) as board:
        board.write_files({"main.py": b"while True: pass"})
        monkeypatch.setattr("ticlog_hil.virtual.supervisor._SILENCE_S", 0.3)
        with pytest.raises(BoardError, match="without ever waiting"):
            board.power_on()
