"""The loops of `kernels.py`, in Cortex-M4 code with the DSP instructions.

MicroPython's assembler lacks most of these, so they are given as their half-words, each with its
assembly beside it. It saves r4-r7 and lr itself. It knows no names, so this code compiles only
once the bundler has put in the constants.
"""

from ticlog_fw.thumb_front_end import thumb_apply_filters, thumb_make_features, thumb_take_step
from ticlog_fw.thumb_network import thumb_apply_layers, thumb_step_gru, thumb_step_lstm

THUMB_KERNELS = (
    thumb_take_step,
    thumb_apply_filters,
    thumb_make_features,
    thumb_apply_layers,
    thumb_step_gru,
    thumb_step_lstm,
)
