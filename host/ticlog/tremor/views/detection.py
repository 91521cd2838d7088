"""Shows when there was tremor, how fast and how strong."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ticlog.present.pages import Key, Section, palette
from ticlog.tremor.detection import Flags, TremorDetection
from ticlog.tremor.features import HIGH_BAND_HZ
from ticlog.tremor.inputs import ACCELEROMETER, GYROSCOPE
from ticlog.tremor.network import ColeDetector
from ticlog.tremor.signals import runs
from ticlog.tremor.tables import ResultTable
from ticlog.tremor.views.view import View, label_decades, longest, time_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_EPISODES = 20
_RHYTHM_COLUMNS = {
    "frequency_hz": ("Hz", ".1f"),
    "amplitude_g": ("RMS g", ".3f"),
    "amplitude_dps": ("RMS deg/s", ".1f"),
    "strength": ("strength", "d"),
}
_UNITS = {ACCELEROMETER: "g", GYROSCOPE: "dps"}
_LEAST_DRAWN = 1e-4


def detection_view(detection: TremorDetection, trained_on: str) -> View:
    result = detection.as_json()
    absent = [f"amplitude_{unit}" for s, unit in _UNITS.items() if s not in detection.amplitudes]
    rhythm_columns = {key: form for key, form in _RHYTHM_COLUMNS.items() if key not in absent}
    rows = [
        {"sign": sign, "network": network, "time_s": int(flags.sum())}
        | {"share": flags.sum() / result["recorded_s"]}
        | {key: result[key] if flags is detection.tremor else None for key in rhythm_columns}
        for sign, network, flags in _networks(detection)
    ]
    columns = {
        "sign": ("sign", ""),
        "network": ("network", ""),
        "time_s": ("seconds", "d"),
        "share": ("of the time", ".1%"),
    }
    title = f"{detection.name}: {result['recorded_s']} s, from the {detection.sensors}"
    note = f"Strength, from 0 to 3, is no clinical score. The model was trained on {trained_on}."
    if "dyskinesia" not in detection.signs:
        note += " It does not look for dyskinesia."
    tables = [ResultTable(title, columns | rhythm_columns, rows, note)]
    if result["episodes"]:
        columns = {"start_s": ("start s", "d"), "duration_s": ("lasts s", "d")} | rhythm_columns
        episodes = longest(result["episodes"], _MOST_EPISODES, "episodes")
        tables.append(ResultTable("Episodes of tremor", columns, *episodes))
    return View(result, tables, partial(_add_plots, detection))


def _networks(detection: TremorDetection) -> list[tuple[str, str, Flags]]:
    """Each sign and network that is shown, with its decisions."""
    if detection.method != ColeDetector.method:
        return [("tremor", detection.method, detection.tremor)]
    return [
        (sign, form, flags)
        for sign, decisions in detection.signs.items()
        for form, flags in vars(decisions).items()
    ]


def _add_plots(detection: TremorDetection, page: Section) -> None:
    keys = [Key("tremor", palette.DARK, "dot"), Key("other movement", palette.GREY, "dot")]
    if not detection.recorded.all():
        keys.append(Key("not recorded", palette.GREY, "hatch"))
    page.chart(
        partial(_draw, detection),
        "The seconds that each network flagged, over the amplitude and frequency of each second",
        height_in=3.2,
        keys=keys,
    )


def _draw(detection: TremorDetection, figure: "Figure") -> None:
    unit_s, unit = time_unit(detection.duration_s)
    flagged, amplitude, frequency = figure.subplots(3, sharex=True, height_ratios=[2, 4, 3])

    def spans(flags: np.ndarray) -> list[tuple[float, float]]:
        return [(run.start / unit_s, (run.stop - run.start) / unit_s) for run in runs(flags)]

    labels: list[str] = []
    for sign, network, flags in _networks(detection):
        colour = palette.MID if network == "static" else palette.DARK
        flagged.broken_barh(spans(flags), (len(labels) - 0.4, 0.8), color=colour, lw=0.3)
        labels.append(f"{sign}, {network}")
    whole = (-0.5, len(labels))
    flagged.broken_barh(
        spans(~detection.recorded), whole, hatch="////", fc="none", ec=palette.GREY
    )
    flagged.set_yticks(range(len(labels)), labels)
    flagged.set_ylim(len(labels) - 0.5, -0.5)

    time = (np.arange(len(detection.recorded)) + 0.5) / unit_s
    tremor = detection.tremor
    dots = {"marker": ".", "markersize": 2.5, "linestyle": "none", "rasterized": True}
    sensor = next(iter(detection.amplitudes))
    rms = np.maximum(detection.amplitudes[sensor], _LEAST_DRAWN)
    amplitude.semilogy(time[~tremor], rms[~tremor], color=palette.GREY, **dots)
    amplitude.semilogy(time[tremor], rms[tremor], color=palette.DARK, **dots)
    label_decades(amplitude, _RHYTHM_COLUMNS[f"amplitude_{_UNITS[sensor]}"][0])
    frequency.plot(time[tremor], detection.frequency_hz[tremor], color=palette.DARK, **dots)
    frequency.set(ylabel="Hz", ylim=HIGH_BAND_HZ, xlabel=unit, xlim=(0, len(time) / unit_s))
