"""Runs the default model on tflite-runtime, in the environment whose Python is given.

usage: python tests/check_tflite_runtime.py OTHER_ENVIRONMENT/bin/python
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from ticlog.detection import trace_clips
from ticlog.model import load_model
from ticlog.motion import to_frames
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.network import runtimes
from ticlog_training.simulation import add_tics, everyday_motion

THERE = """
import runpy, sys, numpy, tflite_runtime
run = runpy.run_path(sys.argv[1])["run_litert"]
numpy.save("rows.npy", run(open("model.tflite", "rb").read(), numpy.load("features.npy")))
print("tflite-runtime", tflite_runtime.__version__, "with numpy", numpy.__version__)
"""


def main(other_python):
    rng, model = np.random.default_rng(0), load_model()
    motion, _ = add_tics(everyday_motion(300, rng), RATE_HZ, np.arange(3, 295, 4.0), rng)
    (trace,) = trace_clips(model, [to_frames(motion)])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model.save(folder / "model.tflite")
        np.save(folder / "features.npy", trace.steps.features)
        command = [Path(other_python).absolute(), "-I", "-c", THERE, runtimes.__file__]
        subprocess.run(command, cwd=folder, check=True)
        outputs = np.load(folder / "rows.npy")[:, : model.network.output_count]

    error = np.abs(outputs.astype(int) - trace.outputs).mean()
    ours = len(trace.events())
    theirs = len(trace.with_outputs(outputs * model.network.output_scale).events())
    print(f"outputs differ by {error:.2f} counts on average; {theirs} tics against {ours}")
    if error > 1 or not ours or abs(theirs - ours) > 0.05 * ours:
        sys.exit("that is more than rounding explains")


if __name__ == "__main__":
    main(*sys.argv[1:])
