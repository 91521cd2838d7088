"""An evaluation as a page with plots."""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ticlog.present.pages import Key, Page
from ticlog.present.pages.palette import ACCENT, DARK, GREY, MAIN, SERIES
from ticlog_training.evaluation.results import (
    Confusion,
    CountAgreement,
    Evaluation,
    ModelAndNeo,
    OperatingPoint,
    SpeedBand,
    StrengthPoint,
)
from ticlog_training.evaluation.tables import (
    JHINGRAN_CAVEAT,
    TitledRows,
    caveat,
    confusion_tables,
    detail_tables,
    main_tables,
)
from ticlog_training.simulation.tics import ENVELOPE, HEAD_JERK, SHRUG

_LOWEST_RATE = 0.1  # where a rate of zero is drawn, on a logarithmic axis


def _draw_curves(
    curves: ModelAndNeo[list[OperatingPoint]], own: OperatingPoint, figure: Figure
) -> None:
    axes = figure.subplots()

    def plot(points: list[OperatingPoint], style: str, colour: str) -> None:
        rates = [max(point.false_events_per_hour, _LOWEST_RATE) for point in points]
        axes.semilogx(rates, [100 * point.sensitivity for point in points], style, color=colour)

    plot(curves.model, "-", DARK)
    plot(curves.neo, "--", SERIES[1])
    plot([own], "o", DARK)
    axes.set(
        xlabel=f"false events an hour (none is drawn at {_LOWEST_RATE})",
        ylabel="sensitivity, %",
        ylim=(0, 103),
    )
    axes.xaxis.set_major_formatter("{x:g}")


def _draw_speeds(bands: list[SpeedBand], figure: Figure) -> None:
    axes = figure.subplots()
    middles_dps = [(band.low_dps * band.high_dps) ** 0.5 for band in bands]
    for activity, style, colour in ("rest", "o-", DARK), ("moving", "o--", SERIES[1]):
        ratios = [band.sensitivity[activity] for band in bands]
        shares = [100 * ratio.value if ratio else np.nan for ratio in ratios]
        axes.semilogx(middles_dps, shares, style, color=colour)
    axes.set_xticks([bands[0].low_dps, *(band.high_dps for band in bands)])
    axes.minorticks_off()
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="a jerk's peak, °/s", ylabel="sensitivity, %", ylim=(0, 103))


def _draw_strengths(points: list[StrengthPoint], figure: Figure) -> None:
    scales = {HEAD_JERK: (ENVELOPE.jerk_peak_dps, "°/s"), SHRUG: (ENVELOPE.shrug_peak_g, "g")}
    for axes, (kind, (peaks, unit)) in zip(figure.subplots(1, 2), scales.items(), strict=True):
        own = [point for point in points if point.kind == kind]
        peak = [peaks[0] * (peaks[1] / peaks[0]) ** point.strength for point in own]
        axes.plot(peak, [100 * point.sensitivity for point in own], "o-", color=DARK)
        axes.set(
            xlabel=f"{kind}: peak, {unit}", ylabel="sensitivity, %", ylim=(0, 103), xlim=peaks
        )


def _draw_counts(counts: CountAgreement, figure: Figure) -> None:
    true, found = np.array(counts.true), np.array(counts.found)
    regression, differences = figure.subplots(1, 2)
    ends = np.array([0, true.max()])
    regression.plot(true, found, ".", color=MAIN)
    regression.plot(ends, ends, ":", color=GREY)
    regression.plot(ends, counts.intercept + counts.slope * ends, color=ACCENT)
    regression.set(xlabel="true count", ylabel="found")
    differences.plot((true + found) / 2, found - true, ".", color=MAIN)
    differences.axhline(counts.bias, color=ACCENT)
    for limit in counts.limits_of_agreement:
        differences.axhline(limit, color=ACCENT, linestyle="--")
    differences.set(xlabel="mean of the two", ylabel="found less true")


def _add_tables(page: Page, tables: Iterable[TitledRows]) -> None:
    for table in tables:
        page.heading(table.title)
        page.table(table.header, table.rows)


def jhingran_page(result: Mapping[str, Confusion]) -> Page:
    page = Page("Jhingran's experiment", "An LSTM names the activity in each 2 s")
    page.paragraph(JHINGRAN_CAVEAT, style="notice")
    _add_tables(page, confusion_tables(result))
    return page


def evaluation_page(result: Evaluation) -> Page:
    model = result.model
    page = Page(
        "Detector evaluation",
        f"Model {model.id}, version {model.version}, threshold {model.threshold:g}",
        banner="Simulated tics" if result.is_simulated else "",
    )
    page.paragraph(caveat(result), style="notice")
    _add_tables(page, main_tables(result))
    if result.curves and result.at_model_threshold:
        page.heading("Sensitivity against false events", "as the threshold moves")
        keys = [Key("model", DARK, "line"), Key("its threshold", DARK, "dot")]
        keys.append(Key("Bernabei's method", SERIES[1], "dashes"))
        draw = partial(_draw_curves, result.curves, result.at_model_threshold.model)
        page.chart(draw, "Sensitivity against false events", keys=keys)
    if bands := result.sensitivity_by_speed:
        page.heading("Sensitivity against peak speed")
        keys = [Key("at rest", DARK, "line"), Key("moving", SERIES[1], "dashes")]
        page.chart(partial(_draw_speeds, bands), "Sensitivity against peak speed", keys=keys)
    if points := result.sensitivity_by_strength:
        page.heading("Sensitivity against tic strength")
        page.chart(partial(_draw_strengths, points), "Sensitivity against each kind's peak")
    if counts := result.count_agreement:
        page.heading("Count agreement", "regression and Bland-Altman; a dot is 3 minutes")
        page.chart(partial(_draw_counts, counts), "Found against true counts")
    _add_tables(page, detail_tables(result))
    page.paragraph(model.trained_on, lead="Trained on:", style="small")
    return page
