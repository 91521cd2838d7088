"""How motion is sampled: shared by the board, the host and training."""

RATE_HZ = 52
SAMPLES_PER_STEP = 4  # the model runs 13 times a second

# A frame is the IMU's FIFO order, Gx Gy Gz Ax Ay Az, as little-endian int16 counts.
FRAME_WORDS = 6
FRAME_BYTES = 12
GYRO_MDPS_PER_COUNT = 35  # the 1000 dps range
ACCEL_UG_PER_COUNT = 244  # the 8 g range

# The IMU's own noise, rms for each sample and axis, from table 3 of ST's data sheet.
GYRO_NOISE_MDPS = 75  # low-power mode
ACCEL_NOISE_UG = 460  # high-performance mode: 90 ug per root hertz, over 26 Hz

# The front end. Its filters and features come from the model; these hold for every model.
BASELINE_SAMPLES = 26  # gravity and posture: the mean of the last half second
BASELINE_MULTIPLIER = 1260  # sum * 1260 >> 15 divides by 26 within 31 bits
BASELINE_SHIFT = 15
VECTOR_LIMIT = 16383  # keeps the sum of three products under 2**30
FEATURE_LIMIT = 127
STILL_ACCEL_COUNTS = 164  # 0.04 g from the baseline
STILL_GYRO_COUNTS = 229  # 8 deg/s from the baseline
STILL_STEPS = 26  # two seconds under both limits
