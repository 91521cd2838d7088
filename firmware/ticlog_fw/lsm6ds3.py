"""ST's LSM6DS3TR-C, read through its FIFO, or asleep until it is moved. See its note AN5130."""

from ticlog_fw.records import GAP_BUS_ERROR, GAP_OVERRUN, GAP_SLIPPED_AXES, GAP_STALLED
from ticlog_fw.sampling import FRAME_BYTES, FRAME_WORDS, SAMPLES_PER_STEP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from machine import I2C

_IMU_ADDRESS = 0x6A
_IMU_IDENTITY = 0x6A

_FIFO_CTRL3 = 0x08
_FIFO_CTRL5 = 0x0A
_WHO_AM_I = 0x0F
_CTRL1_XL = 0x10
_CTRL2_G = 0x11
_CTRL3_C = 0x12
_CTRL6_C = 0x15
_CTRL7_G = 0x16
_WAKE_UP_SRC = 0x1B
_FIFO_STATUS = 0x3A  # four bytes: unread words and flags, then the next word's place in a frame
_FIFO_DATA = 0x3E
_TAP_CFG = 0x58
_WAKE_UP_THS = 0x5B
_MD1_CFG = 0x5E

_SOFTWARE_RESET = 0x01
_BLOCK_UPDATE_AND_INCREMENT = 0x44
# In low power the gyro keeps its 17 Hz filter. The accelerometer would lose its own, so it is in
# low power only while asleep.
_GYRO_LOW_POWER = 0x80
_ACCEL_LOW_POWER = 0x10
_ACCEL_52_HZ_8_G = 0x3C
_GYRO_52_HZ_1000_DPS = 0x38
_FIFO_BOTH_SENSORS = 0x09
_FIFO_BYPASS = 0x00
_FIFO_52_HZ_CONTINUOUS = 0x1E
_FIFO_OVERRUN_FLAG = 0x40
_ACCEL_12_HZ_2_G = 0x10
_LEAST_THRESHOLD = 1  # at 2 g, a change of 62 mg from one sample to the next
_LATCHED_SLOPE_INTERRUPT = 0x81
_WAKE_UP_ON_INT1 = 0x20  # nothing reads the pin, but the latch needs it
_WAKE_UP_FLAG = 0x08

_IMU_BOOT_MS = 20
_GYRO_SETTLING_MS = 110  # 70 ms and a sample, with one to spare
_SLOPE_SETTLING_MS = 260  # three samples: the first is compared with zero, and would wake it
_FIRST_STEP_MS = 100  # four samples, even from a slow clock
_BURST_FRAMES = 84  # under 1 KiB, which is 23 ms on the bus


class ImuFault(Exception):
    """Samples were lost, and the IMU needs `start()`. `cause` is a records.GAP_*."""

    latest_cause = 0  # `except ... as` would put the frame of whoever catches it on the heap

    def __init__(self, cause: int) -> None:
        ImuFault.latest_cause = cause


class Lsm6ds3:
    """Gives whole model steps of frames in `frames`."""

    def __init__(self, i2c: "I2C", sleep_ms: "Callable[[int], None]") -> None:
        self._i2c = i2c
        self._sleep_ms = sleep_ms
        self._status = bytearray(4)
        self._register = bytearray(1)
        self.frames = bytearray(_BURST_FRAMES * FRAME_BYTES)
        self.unread_frames = 0  # in the FIFO, when it was last asked
        # Slicing allocates, so there is a view for each length of burst.
        view = memoryview(self.frames)
        lengths = range(0, _BURST_FRAMES + 1, SAMPLES_PER_STEP)
        self._bursts = [view[: length * FRAME_BYTES] for length in lengths]

    def start(self) -> None:
        """Reset the chip and start it. The frames that follow are sound."""
        try:
            self._sleep_ms(_IMU_BOOT_MS)
            if self._read_register(_WHO_AM_I) != _IMU_IDENTITY:
                raise ImuFault(GAP_BUS_ERROR)
            self._write(_FIFO_CTRL5, _FIFO_BYPASS)
            self._write(_CTRL2_G, 0)  # ST asks for these two before a reset
            self._write(_CTRL6_C, 0)
            self._write(_CTRL3_C, _SOFTWARE_RESET)
            self._sleep_ms(_IMU_BOOT_MS)
            self._write(_CTRL3_C, _BLOCK_UPDATE_AND_INCREMENT)
            self._write(_CTRL7_G, _GYRO_LOW_POWER)
            self._write(_CTRL1_XL, _ACCEL_52_HZ_8_G)
            self._write(_CTRL2_G, _GYRO_52_HZ_1000_DPS)
            self._sleep_ms(_GYRO_SETTLING_MS)
            self._write(_FIFO_CTRL3, _FIFO_BOTH_SENSORS)
            self._write(_FIFO_CTRL5, _FIFO_52_HZ_CONTINUOUS)
        except OSError:
            raise ImuFault(GAP_BUS_ERROR)
        # ST says to discard the first sample after a change of FIFO mode. It could pass for a tic.
        self._sleep_ms(_FIRST_STEP_MS)
        self.read()

    def read(self) -> int:
        """Fill `frames` with one burst from the FIFO, and return how many frames that is."""
        try:
            self._read_status()
            steps = min(self.unread_frames, _BURST_FRAMES) // SAMPLES_PER_STEP
            if steps:
                self._i2c.readfrom_mem_into(_IMU_ADDRESS, _FIFO_DATA, self._bursts[steps])
                self._read_status()  # axes that slipped in this burst must not reach the model
        except OSError:
            raise ImuFault(GAP_BUS_ERROR)
        return steps * SAMPLES_PER_STEP

    def sleep(self) -> None:
        """Stop sampling, and only watch for movement, until `start`."""
        try:
            self._write(_FIFO_CTRL5, _FIFO_BYPASS)
            self._write(_CTRL2_G, 0)
            self._write(_CTRL6_C, _ACCEL_LOW_POWER)
            self._write(_CTRL1_XL, _ACCEL_12_HZ_2_G)
            self._write(_WAKE_UP_THS, _LEAST_THRESHOLD)
            self._write(_TAP_CFG, _LATCHED_SLOPE_INTERRUPT)
            self._sleep_ms(_SLOPE_SETTLING_MS)
            self._write(_MD1_CFG, _WAKE_UP_ON_INT1)
        except OSError:
            raise ImuFault(GAP_BUS_ERROR)

    def has_moved(self) -> bool:
        """Whether it has been moved in its sleep, since it was last asked."""
        try:
            if self._read_register(_CTRL1_XL) != _ACCEL_12_HZ_2_G:
                raise ImuFault(GAP_STALLED)  # it has reset itself, and would never wake
            return bool(self._read_register(_WAKE_UP_SRC) & _WAKE_UP_FLAG)
        except OSError:
            raise ImuFault(GAP_BUS_ERROR)

    def _read_register(self, register: int) -> int:
        self._i2c.readfrom_mem_into(_IMU_ADDRESS, register, self._register)
        return self._register[0]

    def _read_status(self) -> None:
        status = self._status
        self._i2c.readfrom_mem_into(_IMU_ADDRESS, _FIFO_STATUS, status)
        if status[1] & _FIFO_OVERRUN_FLAG:  # first, since the count then reads 0
            raise ImuFault(GAP_OVERRUN)
        if status[2] or status[3] & 3:
            raise ImuFault(GAP_SLIPPED_AXES)
        self.unread_frames = (((status[1] & 7) << 8) | status[0]) // FRAME_WORDS

    def _write(self, register: int, value: int) -> None:
        self._i2c.writeto_mem(_IMU_ADDRESS, register, bytes((value,)))
