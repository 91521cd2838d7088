"""Runs ParaDigMa for tremor_paradigma.py, in ParaDigMa's own environment.

usage: python paradigma_windows.py GYROSCOPE.npy RATE_HZ OUT.npz
"""

import sys
import time
from importlib.metadata import version
from importlib.resources import files

import numpy as np
import pandas as pd
from paradigma.config import IMUConfig, TremorConfig
from paradigma.pipelines.tremor_pipeline import detect_tremor, extract_tremor_features
from paradigma.preprocessing import preprocess_imu_data


def main(source: str, rate_hz: str, out: str) -> None:
    gyro_dps = np.load(source)
    imu, tremor = IMUConfig(), TremorConfig()
    frame = pd.DataFrame(gyro_dps, columns=imu.gyroscope_colnames)
    frame.insert(0, imu.time_colname, np.arange(len(frame)) / float(rate_hz))
    classifier = files("paradigma") / "assets" / "tremor_detection_clf_package.pkl"
    started_s = time.process_time()
    frame = preprocess_imu_data(frame, imu, sensor="gyroscope", watch_side="left")
    found = detect_tremor(extract_tremor_features(frame, tremor), tremor, classifier)
    np.savez(
        out,
        cpu_s=time.process_time() - started_s,
        flagged=found["pred_tremor_checked"].to_numpy(bool),
        unchecked=found["pred_tremor_logreg"].to_numpy(bool),
        version=version("paradigma"),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
