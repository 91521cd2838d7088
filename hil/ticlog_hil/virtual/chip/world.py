"""All that outlives a reset: time, the wearer's motion, planned faults, and counters.

The chip holds the World while it runs and the host holds it while the chip is off, so the same
methods serve in both states. Every attribute must survive JSON.
"""

BLOCK_BYTES = 4096
BLOCK_COUNT = 64
FIFO_FRAMES = 341
# A motion file ends in rest: this much sensor noise, twice over, for each of the gyro's modes.
REST_FRAMES = 1024

_MAX_NOTES = 20


class World:
    def __init__(self) -> None:
        self.now_us = 0
        self.speed = 1.0  # simulated seconds per real second, when not hurrying
        self.hurrying = False
        self.hurry_until_us = 0
        self.skip_stride_us = 0
        self.skipped_us = 0

        self.device_id = [0, 0]
        self.heap_bytes = 0
        self.crystal_ppm = 0
        self.ticks_start_ms = 0
        self.booted_us = 0
        self.reset_cause = "power"
        self.raw_repl = False
        self.watchdog_reload = 0xFFFFFFFF
        self.watchdog_requests = 1
        self.watchdog_config = 1
        self.watchdog_due_us = 0  # 0 until it is started

        self.battery_mv = 4000
        self.charging = False

        self.imu_millihertz = 0
        self.motions: list[list] = []  # [first sample, frames before the rest, path], by time
        self.noise_path = ""  # noise to add to worn motion, laid out as a motion file's rest
        self.tap_path = ""  # a file that gets a copy of each read of the FIFO
        self.fifo_started_at = 0
        self.imu_is_asleep = False
        self.i2c_failures = 0
        self.i2c_down_until_us = 0
        self.slip_words = 0
        self.stall_us = 0
        self.radio_hang_due = False
        self.cut_at_operation = 0
        self.cut_seed = 0

        self.erase_counts = [0] * BLOCK_COUNT
        self.flash_operations = 0
        self.frames_read = 0
        self.frames_lost = 0
        self.lit_us = 0
        self.lit_since_us = -1
        self.live_heap_bytes = 0
        self.peak_heap_bytes = 0
        self.allocated_bytes = 0
        self.violations: list[str] = []

    def update(self, values: dict) -> None:
        for name, value in values.items():
            getattr(self, name)  # a misspelt name must not pass
            setattr(self, name, value)

    def snapshot(self) -> dict:
        return dict(self.__dict__)

    def time_us(self) -> int:
        return self.now_us

    def is_imu_asleep(self) -> bool:
        return self.imu_is_asleep

    def sample_count(self) -> int:
        """How many samples the IMU's own clock has timed."""
        return (self.now_us - self.skipped_us) * self.imu_millihertz // 1_000_000_000

    def add_motion(self, path: str, frames: int, step_frames: int) -> list:
        """Queue a motion file. Returns when it starts and ends, and the files still in use.

        It starts a whole number of steps after the FIFO did, so that the firmware cuts it into
        the same steps as `ticlog detect`.
        """
        first = self.sample_count()
        while len(self.motions) > 1 and self.motions[1][0] < first - FIFO_FRAMES:
            self.motions.pop(0)
        if self.motions:
            first = max(first, self.motions[-1][0] + self.motions[-1][1])
        first += (self.fifo_started_at - first) % step_frames
        self.motions.append([first, frames, path])
        paths = [motion[2] for motion in self.motions]
        return [self.sample_time_us(first), self.sample_time_us(first + frames), paths]

    def sample_time_us(self, sample: int) -> int:
        return self.skipped_us - (-sample * 1_000_000_000 // self.imu_millihertz)

    def hurry(self, until_us: int, skip_stride_us: int) -> None:
        self.hurrying = True
        self.hurry_until_us = until_us
        self.skip_stride_us = skip_stride_us

    def plan_cut(self, operations: int, seed: int) -> None:
        self.cut_at_operation = self.flash_operations + operations
        self.cut_seed = seed

    def break_i2c(self, transfers: int, duration_us: int) -> None:
        self.i2c_failures = transfers
        self.i2c_down_until_us = self.now_us + duration_us

    def set_light(self, lit: bool) -> None:
        if self.lit_since_us >= 0:
            self.lit_us += self.now_us - self.lit_since_us
        self.lit_since_us = self.now_us if lit else -1

    def violate(self, rule: str) -> None:
        """Note something that a real board would punish without saying so."""
        if rule not in self.violations and len(self.violations) < _MAX_NOTES:
            self.violations.append(rule)

    def unmodelled(self, what: str) -> None:
        """Refuse something that the real board may do but the virtual one cannot vouch for."""
        self.violate("not modelled: " + what)
        raise NotImplementedError("the virtual board does not model " + what)
