"""The report of `evaluate`."""

import numpy as np
from matplotlib.figure import Figure

from egsa87.analysis.common_points import few
from egsa87.analysis.evaluation.control_errors import PERCENTILES, PUBLISHED, PUBLISHED_SOURCE, Evaluation
from egsa87.reports import residuals, style, tables
from egsa87.reports.page import Report
from egsa87.wording import tr, trn

_MOST_LABELS = 40
_MOST_VALUES = 5


def evaluation_report(result: Evaluation, subtitle: str = "", *, lang: str = "en") -> Report:
    """The statistics beside the published ones, a map, the error of each point, and the errors' distribution."""
    report = Report(tr("Errors at control points"), subtitle, lang=lang)
    figures = result.statistics
    points = trn("{count:,} control point", "{count:,} control points", result.count)
    report.text(
        tr(
            "At {points}, {description} has a median horizontal error of {median:.3f} m, and a largest of "
            "{largest:.3f} m.",
            points=points,
            description=result.description,
            median=figures["p50"],
            largest=figures["max"],
        ),
        strong=True,
    )
    report.notices(result.notices)
    report.rows(
        tables.error_statistics(result),
        caption=tr("Horizontal error in metres. Published: {source}.", source=PUBLISHED_SOURCE),
    )
    if result.suspects:
        report.text(
            tr(
                "These points disagree with their neighbours: {names}. The fault is more likely in the mark or its "
                "measurement than in the model. They are included in the statistics.",
                names=few(result.suspects),
            )
        )
    report.figure(
        "evaluation-map",
        residuals.vector_map(
            tr("Errors at control points"), result, tr("given less computed"), result.is_suspect, tr("suspect")
        ),
        tr(
            "Each arrow points from the computed position to the given one, and is exaggerated as the scale arrow "
            "shows."
        ),
    )
    report.figure("evaluation-errors", _errors_by_point(result), tr("The horizontal error of each point."))
    report.figure(
        "evaluation-distribution",
        _distribution(result),
        tr("The distribution of the errors. The squares are the published figures, which come from other points."),
    )
    report.heading(tr("Points"))
    report.rows(
        tables.residuals(result, result.is_suspect, tr("suspect")), caption=tr("Given less computed"), align="<>>><"
    )
    residuals.add_account(report, result.sample)
    return report


def _errors_by_point(result: Evaluation) -> Figure:
    unit, per_metre = residuals.unit_for(result.errors)
    labelled = result.count <= _MOST_LABELS
    x_label = tr("Point") if labelled else tr("Point, in the order of the list")
    figure, axes = style.chart(tr("Error of each point"), x_label, tr("Horizontal error ({unit})", unit=unit))
    number, errors = np.arange(1, result.count + 1), result.errors * per_metre
    far = residuals.off_scale(result.errors)
    top = 1.15 * max(errors[~far].max(), PUBLISHED["p95"] * per_metre)
    errors[far] = top
    for chosen, colour, symbol, size, label in (
        (~result.is_suspect & ~far, style.BLUE, "o", 20 if labelled else 5, tr("control point")),
        (result.is_suspect & ~far, style.VERMILION, "D", 24, tr("suspect")),
        (far, style.VERMILION, "^", 48, tr("beyond the axis")),
    ):
        if chosen.any():
            axes.vlines(number[chosen], 0, errors[chosen], colour, linewidth=1.2 if labelled else 0.4, alpha=0.6)
            axes.scatter(number[chosen], errors[chosen], size, colour, marker=symbol, linewidths=0, label=label)
    axes.axhline(
        PUBLISHED["p95"] * per_metre, color=style.INK, linestyle="--", linewidth=0.8, label=tr("published 95%")
    )
    if labelled:
        axes.set_xticks(number, [style.literal(name, 14) for name in result.ids], rotation=90)
    for row in np.argsort(-result.errors)[: min(far.sum(), _MOST_VALUES)]:
        value, place = tr("{length:,.2f} m", length=result.errors[row]), (number[row], top)
        axes.annotate(value, place, (0, 6), textcoords="offset points", ha="center", fontsize=style.FONT_SIZE - 1)
    axes.set_ylim(0, 1.12 * top if far.any() else None)
    style.legend(figure)
    return figure


def _distribution(result: Evaluation) -> Figure:
    series = [(tr("share within that error"), result.errors)]
    figure, per_metre = residuals.cumulative(tr("Distribution of the errors"), series, PUBLISHED["max"])
    published = np.array([*(PUBLISHED[f"p{rank}"] for rank in PERCENTILES), PUBLISHED["max"]]) * per_metre
    (axes,) = figure.axes
    axes.plot(published, [*PERCENTILES, 100], "s", color=style.ORANGE, label=tr("published, official model"))
    shown = result.errors[~residuals.off_scale(result.errors)]
    counts, edges = np.histogram(shown * per_metre, min(30, max(5, result.count // 4)))
    axes.stairs(100 * counts / result.count, edges, fill=True, color=style.SKY, label=tr("share in each class"))
    axes.set(xlim=(0, None), ylabel=tr("Points (%)"))
    style.legend(figure)
    return figure
