"""The LSM6DS3TR-C, register by register, after ST's driver and application note AN5130.

These numbers are deliberately not imported from the firmware's driver, which they check.
"""

import struct

from .motion import FRAME_WORDS, Motion, clip_word
from .wake_up import WakeUp
from .world import World

ADDRESS = 0x6A

_FIFO_CTRL1 = 0x06
_FIFO_CTRL2 = 0x07
_FIFO_CTRL3 = 0x08
_FIFO_CTRL4 = 0x09
_FIFO_CTRL5 = 0x0A
_WHO_AM_I = 0x0F
_CTRL1_XL = 0x10
_CTRL2_G = 0x11
_CTRL3_C = 0x12
_CTRL6_C = 0x15
_CTRL7_G = 0x16
_WAKE_UP_SRC = 0x1B
_STATUS = 0x1E
_OUT_GYRO = 0x22
_OUT_ACCEL = 0x28
_OUT_END = 0x2E
_FIFO_STATUS1 = 0x3A
_FIFO_DATA = 0x3E
_TAP_CFG = 0x58
_WAKE_UP_THS = 0x5B
_WAKE_UP_DUR = 0x5C
_MD1_CFG = 0x5E
_EMBEDDED_FUNCTIONS = (0x01, 0x19)  # the pedometer and the like start here
_SETTINGS = (_FIFO_CTRL3, _FIFO_CTRL4, _CTRL1_XL, _CTRL2_G, _CTRL6_C, _CTRL7_G)

_SOFTWARE_RESET = 0x01
_AUTO_INCREMENT = 0x04
_BLOCK_UPDATE = 0x40
_REBOOT = 0x80
_RATE_52_HZ = 3
_MODE_CONTINUOUS = 6
_BOTH_SENSORS = 0x09
_FIFO_WORDS = 2046
_EMPTY_FLAG = 0x1000
_NEARLY_FULL_FLAG = 0x2000
_OVERRUN_FLAG = 0x4000
_THRESHOLD_FLAG = 0x8000
_SPOILT_BYTE = 0x20
_ACCEL_LOW_POWER = 0x10
_GYRO_LOW_POWER = 0x80
_ACCEL_12_HZ_2_G = 0x10
_INTERRUPTS_ON = 0x80
_LATCH = 0x01
_WAKE_UP_ON_INT1 = 0x20
_WAKE_UP_FLAG = 0x08

# From power-down to the modes that the firmware samples in, at 52 Hz (AN5130, tables 13 and 14).
_ACCEL_SETTLING_SAMPLES = 1
_LOW_POWER_GYRO_SETTLING_SAMPLES = 5  # 70 ms, and one more
# Stopping the FIFO discards what came since the last whole step was read, which is no loss.
_UNREAD_TAIL_FRAMES = 8

# Counts per count of the motion files (1000 dps and 8 g), times four, by the range's code.
_GYRO_GAINS = (16, 8, 4, 2)
_ACCEL_GAINS = (16, 2, 8, 4)
_UNIT_GAIN = 4


class Imu:
    def __init__(self, world: World, motion: Motion) -> None:
        self._world = world
        self._motion = motion
        self.reset()

    def reset(self) -> None:
        self._registers = bytearray(128)
        self._registers[_WHO_AM_I] = 0x6A
        self._registers[_CTRL3_C] = _AUTO_INCREMENT
        # The FIFO is a span of the words that were ever sampled.
        self._collecting = False
        self._head = self._tail = 0
        self._overrun = False
        self._settled_at = 0  # the first sound sample
        self._wake_up: WakeUp | None = None
        self._motion.is_gyro_low_power = self._world.imu_is_asleep = False

    def write(self, register: int, data: bytes) -> None:
        self._collect()
        for value in data:
            self._write_register(register & 0x7F, value)
            register += self._address_step()

    def _address_step(self) -> int:
        return 1 if self._registers[_CTRL3_C] & _AUTO_INCREMENT else 0

    def _write_register(self, register: int, value: int) -> None:
        registers = self._registers
        if register == _CTRL3_C and value & _SOFTWARE_RESET:
            self.reset()
            return
        if register == _WHO_AM_I or 0x1B <= register <= 0x3F:
            self._world.violate("wrote to a read-only IMU register")
            return
        if register in _EMBEDDED_FUNCTIONS and value:
            self._world.unmodelled("the IMU's embedded functions")
        is_changed = value != registers[register]
        if register in _SETTINGS and is_changed and registers[_FIFO_CTRL5] & 7:
            self._world.violate("changed the IMU's settings with its FIFO running")
        registers[register] = value & ~_REBOOT if register == _CTRL3_C else value
        if is_changed:
            self._unsettle(register)
        self._configure_fifo()
        self._configure_wake_up()

    def _unsettle(self, register: int) -> None:
        is_low_power = bool(self._registers[_CTRL7_G] & _GYRO_LOW_POWER)
        self._motion.is_gyro_low_power = is_low_power
        samples = 0
        if register in (_CTRL2_G, _CTRL7_G) and is_low_power:
            samples = _LOW_POWER_GYRO_SETTLING_SAMPLES
        elif register in (_CTRL1_XL, _CTRL6_C):
            samples = _ACCEL_SETTLING_SAMPLES
        self._settled_at = max(self._settled_at, self._world.sample_count() + samples)

    def _configure_wake_up(self) -> None:
        registers = self._registers
        if not (registers[_TAP_CFG] and registers[_CTRL1_XL]):
            self._wake_up = None
        elif not self._wake_up:
            mode = (registers[_TAP_CFG] & ~_LATCH, registers[_CTRL1_XL], registers[_CTRL6_C])
            is_known = mode == (_INTERRUPTS_ON, _ACCEL_12_HZ_2_G, _ACCEL_LOW_POWER)
            if not is_known or registers[_WAKE_UP_DUR]:
                self._world.unmodelled("embedded functions but waking at 12.5 Hz, 2 g, low power")
            self._wake_up = WakeUp(self._world, self._motion, registers[_WAKE_UP_THS] & 0x3F)
        self._world.imu_is_asleep = self._wake_up is not None and not registers[_CTRL2_G]

    def _configure_fifo(self) -> None:
        registers = self._registers
        mode = registers[_FIFO_CTRL5] & 7
        rates = (registers[_FIFO_CTRL5] >> 3, registers[_CTRL1_XL] >> 4, registers[_CTRL2_G] >> 4)
        if mode == 0:
            unread_frames = (self._tail - self._head) // FRAME_WORDS
            if unread_frames >= _UNREAD_TAIL_FRAMES:
                self._world.frames_lost += unread_frames
            self._head = self._tail
            self._collecting = self._overrun = False
        elif 0 in rates or registers[_FIFO_CTRL3] == 0:
            self._collecting = False
        elif not self._collecting:
            layout = (mode, registers[_FIFO_CTRL3], registers[_FIFO_CTRL4])
            if layout != (_MODE_CONTINUOUS, _BOTH_SENSORS, 0) or set(rates) != {_RATE_52_HZ}:
                self._world.unmodelled("a FIFO other than continuous, both sensors, at 52 Hz")
            if registers[_CTRL6_C] & _ACCEL_LOW_POWER:
                self._world.unmodelled("samples from the accelerometer in low power, which alias")
            if ~registers[_CTRL3_C] & (_AUTO_INCREMENT | _BLOCK_UPDATE):
                self._world.violate("ran the FIFO without block update and auto-increment")
            self._collecting = True
            self._world.fifo_started_at = self._world.sample_count()
            self._head = self._tail = self._world.fifo_started_at * FRAME_WORDS

    def _collect(self) -> None:
        if self._wake_up:  # the latch works only if the interrupt is also sent to a pin
            is_routed = self._registers[_MD1_CFG] & _WAKE_UP_ON_INT1
            self._wake_up.advance(bool(is_routed and self._registers[_TAP_CFG] & _LATCH))
        if not self._collecting:
            return
        world = self._world
        self._tail = world.sample_count() * FRAME_WORDS
        if self._tail - self._head > _FIFO_WORDS:
            # Where the position points after an overrun is undocumented; assume the worst.
            oldest = self._tail - _FIFO_WORDS + 2
            world.frames_lost += (oldest - self._head) // FRAME_WORDS
            self._head = oldest
            self._overrun = True
        if world.slip_words and self._tail - self._head > world.slip_words:
            self._head += world.slip_words
            world.slip_words = 0

    def read(self, register: int, buffer: bytearray) -> None:
        self._collect()
        if register == _FIFO_DATA:
            self._read_fifo(buffer)
            return
        if register < _OUT_END and register + len(buffer) > _STATUS:
            self._latch_outputs()
        if register <= _WAKE_UP_SRC < register + len(buffer):
            is_woken = self._wake_up is not None and self._wake_up.take_flag()
            self._registers[_WAKE_UP_SRC] = _WAKE_UP_FLAG if is_woken else 0
        self._latch_fifo_status()
        step = self._address_step()
        if register < _FIFO_DATA < register + step * len(buffer):
            self._world.unmodelled("a burst that runs on into the FIFO's data")
        for index in range(len(buffer)):
            buffer[index] = self._registers[(register + step * index) & 0x7F]

    def _latch_fifo_status(self) -> None:
        registers = self._registers
        words = self._tail - self._head
        threshold = registers[_FIFO_CTRL1] | ((registers[_FIFO_CTRL2] & 7) << 8)
        status = _OVERRUN_FLAG if self._overrun else words
        if words == 0:
            status |= _EMPTY_FLAG
        if words > _FIFO_WORDS - FRAME_WORDS:
            status |= _NEARLY_FULL_FLAG
        if 0 < threshold <= words:
            status |= _THRESHOLD_FLAG
        registers[_FIFO_STATUS1] = status & 0xFF
        registers[_FIFO_STATUS1 + 1] = status >> 8
        registers[_FIFO_STATUS1 + 2] = self._head % FRAME_WORDS

    def _latch_outputs(self) -> None:
        registers = self._registers
        frame = bytearray(2 * FRAME_WORDS)
        word = max(0, self._world.sample_count() - 1) * FRAME_WORDS
        self._read_scaled(word, frame)
        accel_on, gyro_on = registers[_CTRL1_XL] >> 4, registers[_CTRL2_G] >> 4
        registers[_STATUS] = (1 if accel_on else 0) | (2 if gyro_on else 0)
        if gyro_on:
            registers[_OUT_GYRO:_OUT_ACCEL] = frame[:6]
        if accel_on:
            registers[_OUT_ACCEL:_OUT_END] = frame[6:]

    def _read_fifo(self, buffer: bytearray) -> None:
        words = len(buffer) // 2
        if len(buffer) % 2 or words > self._tail - self._head:
            self._world.violate("read half a word, or more than the FIFO held")
            self._head = self._tail
            buffer[:] = b"\xff" * len(buffer)
            return
        self._read_scaled(self._head, buffer)
        # The data sheet does not vouch for the first sample after a change of mode.
        first_sound = max(self._world.fifo_started_at + 1, self._settled_at)
        spoilt_words = first_sound * FRAME_WORDS - self._head
        for index in range(2 * min(words, spoilt_words)):
            buffer[index] = _SPOILT_BYTE
        if self._world.tap_path:
            self._motion.tap(self._head, buffer)
        self._world.frames_read += (self._head % FRAME_WORDS + words) // FRAME_WORDS
        self._head += words
        self._overrun = False

    def _read_scaled(self, word: int, buffer: bytearray) -> None:
        self._motion.read(word, buffer)
        gyro_range = self._registers[_CTRL2_G]
        gyro_gain = 32 if gyro_range & 2 else _GYRO_GAINS[(gyro_range >> 2) & 3]  # 2: 125 dps
        accel_gain = _ACCEL_GAINS[(self._registers[_CTRL1_XL] >> 2) & 3]
        if gyro_gain == accel_gain == _UNIT_GAIN:
            return
        for index in range(len(buffer) // 2):
            gain = gyro_gain if (word + index) % FRAME_WORDS < 3 else accel_gain
            counts = struct.unpack_from("<h", buffer, 2 * index)[0] * gain // _UNIT_GAIN
            struct.pack_into("<h", buffer, 2 * index, clip_word(counts))
