"""How each model that docs/research/tremor.md measures is made from the corpus."""

from pathlib import Path

from ticlog.tremor.network import HIDDEN_NODES, ColeDetector
from ticlog_training.tremor.examples import balanced
from ticlog_training.tremor.mixtures import TremorMixer

_SCENES = 7000
_DETECTOR_PIECES = 4000
# A day holds far more seconds without tremor than with it.
_ABSENT_WEIGHT = 5.0
_SEPARATOR_STEPS = 3000
_TREMOR_SETS = {
    "separator": ("hand-unm",),
    "separator-gyroscope": ("wrist-pads",),
    "separator-fused": ("hand-unm", "wrist-pads"),
}


def rebuild(model: str, corpus_dir: Path, out: Path, effort: float = 1.0) -> None:
    """Make a detector or a separator. `effort` scales the amount of training."""
    # TensorFlow takes seconds to load, and the first needs none.
    if model == "spectral-detector":
        from ticlog_training.tremor.fit_spectral import fit_spectral

        fit_spectral(corpus_dir, round(_SCENES * effort)).save(out)
    elif model == "detector":
        from ticlog_training.tremor.fit_detector import fit_pair

        mixer = TremorMixer(corpus_dir, "train")
        examples = balanced(mixer.examples(round(_DETECTOR_PIECES * effort), 0), _ABSENT_WEIGHT)
        pair = fit_pair(examples, HIDDEN_NODES["tremor"])
        ColeDetector(mixer.description, {"tremor": pair}).save(out)
    else:
        from ticlog_training.tremor.fit_separator import fit_separator

        steps = round(_SEPARATOR_STEPS * effort)
        fit_separator(corpus_dir, _TREMOR_SETS[model], steps, model == "separator").save(out)
