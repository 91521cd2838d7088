"""Shows when there was tremor, how fast and how strong."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ticlog.present.pages import Key, Section, palette
from ticlog.tremor.detection import Detection
from ticlog.tremor.features import HIGH_BAND_HZ
from ticlog.tremor.signals import runs
from ticlog.tremor.tables import Table
from ticlog.tremor.views.view import View, label_decades, longest, time_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_EPISODES = 20
_RHYTHM_COLUMNS = {"frequency_hz": ("Hz", ".1f"), "amplitude_g": ("RMS g", ".3f")}


def detection_view(detection: Detection, trained_on: str) -> View:
    result = detection.as_json()
    rows = [
        {"sign": sign, "network": form, "time_s": int(flags.sum())}
        | {"share": flags.sum() / result["recorded_s"]}
        | {
            key: result[key] if (sign, form) == ("tremor", "dynamic") else None
            for key in _RHYTHM_COLUMNS
        }
        for sign, decisions in detection.signs.items()
        for form, flags in vars(decisions).items()
    ]
    columns = {
        "sign": ("sign", ""),
        "network": ("network", ""),
        "time_s": ("seconds", "d"),
        "share": ("of the time", ".1%"),
    }
    sensors = "accelerometer and EMG" if detection.used_emg else "accelerometer"
    title = f"{detection.name}: {result['recorded_s']} s, from the {sensors}"
    note = f"The model was trained on {trained_on}."
    if "dyskinesia" not in detection.signs:
        note += " It does not look for dyskinesia."
    tables = [Table(title, columns | _RHYTHM_COLUMNS, rows, note)]
    if result["episodes"]:
        columns = {"start_s": ("start s", "d"), "duration_s": ("lasts s", "d")} | _RHYTHM_COLUMNS
        episodes = longest(result["episodes"], _MOST_EPISODES, "episodes")
        tables.append(Table("Episodes of tremor", columns, *episodes))
    return View(result, tables, partial(_add_plots, detection))


def _add_plots(detection: Detection, page: Section) -> None:
    keys = [Key("tremor", palette.DARK, "dot"), Key("other movement", palette.GREY, "dot")]
    if not detection.recorded.all():
        keys.append(Key("not recorded", palette.GREY, "hatch"))
    page.chart(
        partial(_draw, detection),
        "The seconds that each network flagged, over the amplitude and frequency of each second",
        height_in=3.2,
        keys=keys,
    )


def _draw(detection: Detection, figure: "Figure") -> None:
    unit_s, unit = time_unit(detection.duration_s)
    flagged, amplitude, frequency = figure.subplots(3, sharex=True, height_ratios=[2, 4, 3])

    def spans(flags: np.ndarray) -> list[tuple[float, float]]:
        return [(run.start / unit_s, (run.stop - run.start) / unit_s) for run in runs(flags)]

    labels: list[str] = []
    for sign, decisions in detection.signs.items():
        for form, colour in ("dynamic", palette.DARK), ("static", palette.MID):
            flagged.broken_barh(
                spans(getattr(decisions, form)), (len(labels) - 0.4, 0.8), color=colour, lw=0.3
            )
            labels.append(f"{sign}, {form}")
    whole = (-0.5, len(labels))
    flagged.broken_barh(
        spans(~detection.recorded), whole, hatch="////", fc="none", ec=palette.GREY
    )
    flagged.set_yticks(range(len(labels)), labels)
    flagged.set_ylim(len(labels) - 0.5, -0.5)

    time = (np.arange(len(detection.recorded)) + 0.5) / unit_s
    tremor = detection.signs["tremor"].dynamic
    dots = {"marker": ".", "markersize": 2.5, "linestyle": "none", "rasterized": True}
    amplitude_g = np.maximum(detection.amplitude_g, 1e-4)
    amplitude.semilogy(time[~tremor], amplitude_g[~tremor], color=palette.GREY, **dots)
    amplitude.semilogy(time[tremor], amplitude_g[tremor], color=palette.DARK, **dots)
    label_decades(amplitude, "RMS g")
    frequency.plot(time[tremor], detection.frequency_hz[tremor], color=palette.DARK, **dots)
    frequency.set(ylabel="Hz", ylim=HIGH_BAND_HZ, xlabel=unit, xlim=(0, len(time) / unit_s))
