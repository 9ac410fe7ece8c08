"""The parts that the reports on common points share."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from egsa87.analysis.common_points import Sample
from egsa87.analysis.evaluation.control_errors import Residuals
from egsa87.geodesy.numeric import Floats
from egsa87.reports import maps, style
from egsa87.reports.page import Report
from egsa87.wording import tr

_ALWAYS_SHOWN = 0.5  # metres


def vector_map(title: str, result: Residuals, label: str, marked: NDArray[np.bool_], marked_label: str) -> Figure:
    figure, axes = maps.base_map(title, result.x, result.y, land=result.lon is not None)
    vectors = result.x, result.y, result.d_east, result.d_north
    maps.vectors(axes, *vectors, label=label, marked=marked, marked_label=marked_label, names=result.ids)
    style.legend(figure)
    return figure


def unit_for(lengths: Floats) -> tuple[str, float]:
    """The unit in which to draw these lengths, and how many of it make a metre."""
    return ("cm", 100.0) if np.percentile(lengths[~off_scale(lengths)], 90) < 1 else ("m", 1.0)


def off_scale(lengths: Floats) -> NDArray[np.bool_]:
    """The blunders that would flatten the rest of a chart if its axis reached them."""
    return np.asarray(lengths > max(5 * np.percentile(lengths, 75, method="lower"), _ALWAYS_SHOWN))


def cumulative(title: str, series: Sequence[tuple[str, Floats]], reach: float = 0.0) -> tuple[Figure, float]:
    """The share of points within each error, for up to three named series, and the figure's units in a metre.

    The axis stops short of blunders, and says so, but covers at least `reach` metres.
    """
    unit, per_metre = unit_for(series[0][1])
    figure, axes = style.chart(title, tr("Horizontal error ({unit})", unit=unit), tr("Points within that error (%)"))
    looks = ((style.BLUE, "-"), (style.ORANGE, "--"), (style.GREEN, ":"))
    for (name, errors), (colour, dashes) in zip(series, looks, strict=False):
        steps = np.concatenate([[0], np.sort(errors)]) * per_metre
        axes.step(steps, np.linspace(0, 100, steps.size), dashes, where="post", color=colour, label=name)
    axes.set_ylim(0, 103)
    first = series[0][1]
    if (far := off_scale(first)).any():
        axes.set_xlim(0, 1.1 * max(first[~far].max(), reach, 0.001) * per_metre)
        beyond = tr("{count:,} beyond the axis, up to {largest:,.2f} m", count=far.sum(), largest=first.max())
        axes.set_xlabel(
            tr("Horizontal error ({unit}); {beyond}", unit=unit, beyond=beyond),
            fontsize=axes.xaxis.label.get_fontsize(),
        )
    return figure, per_metre


def add_account(report: Report, sample: Sample) -> None:
    """Every row that was read and not used."""
    rows = [
        *([name, tr("in only one of the two lists")] for name in sample.pairs.unmatched),
        *([point.id, point.cause] for point in sample.left_out),
        *([tr("line {line}", line=row["line"]), row["cause"]] for row in sample.to_dict()["bad_rows"]),
        *(
            [
                choice.id,
                tr(
                    "{count} solutions; number {chosen} is used ({reason})",
                    count=choice.solutions,
                    chosen=choice.chosen,
                    reason=choice.reason,
                ),
            ]
            for choice in sample.solutions
        ),
    ]
    if rows:
        report.heading(tr("Rows not used"))
        report.table([tr("Point"), tr("Why")], rows, align="<<")
