"""How motion is sampled: shared by the board, the host and training."""

RATE_HZ = 52
SAMPLES_PER_STEP = 4  # the model runs 13 times a second

# A frame is the IMU's FIFO order, Gx Gy Gz Ax Ay Az, as little-endian int16 counts.
FRAME_WORDS = 6
FRAME_BYTES = 12
GYRO_MDPS_PER_COUNT = 35  # the 1000 dps range
ACCEL_UG_PER_COUNT = 244  # the 8 g range
