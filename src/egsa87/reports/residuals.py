"""The parts that the reports on common points share."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from egsa87.analysis.common_points import Sample
from egsa87.analysis.evaluation import Residuals
from egsa87.geodesy.numeric import Floats
from egsa87.reports import maps, style
from egsa87.reports.page import Report


def vector_map(title: str, result: Residuals, label: str, marked: NDArray[np.bool_], marked_label: str) -> Figure:
    figure, axes = maps.base_map(title, result.x, result.y, land=result.lon is not None)
    vectors = result.x, result.y, result.d_east, result.d_north
    maps.vectors(axes, *vectors, label=label, marked=marked, marked_label=marked_label, names=result.ids)
    style.legend(figure)
    return figure


def unit_for(lengths: Floats) -> tuple[str, float]:
    """The unit in which to draw these lengths, and how many of it make a metre."""
    return ("cm", 100.0) if np.percentile(lengths, 90) < 1 else ("m", 1.0)


def cumulative(title: str, series: Sequence[tuple[str, Floats]]) -> tuple[Figure, float]:
    """The share of points within each error, for up to three named series, and the figure's units in a metre."""
    unit, per_metre = unit_for(series[0][1])
    figure, axes = style.chart(title, f"Horizontal error ({unit})", "Points within that error (%)")
    looks = ((style.BLUE, "-"), (style.ORANGE, "--"), (style.GREEN, ":"))
    for (name, errors), (colour, dashes) in zip(series, looks, strict=False):
        steps = np.concatenate([[0], np.sort(errors)]) * per_metre
        axes.step(steps, np.linspace(0, 100, steps.size), dashes, where="post", color=colour, label=name)
    axes.set_ylim(0, 103)
    return figure, per_metre


def add_account(report: Report, sample: Sample) -> None:
    """Every row that was read and not used."""
    rows = [
        *([name, "in only one of the two lists"] for name in sample.pairs.unmatched),
        *([point.id, point.cause] for point in sample.left_out),
        *([f"line {row['line']}", row["cause"]] for row in sample.to_dict()["bad_rows"]),
        *(
            [choice.id, f"{choice.solutions} solutions; number {choice.chosen} is used ({choice.reason})"]
            for choice in sample.solutions
        ),
    ]
    if rows:
        report.heading("Rows not used")
        report.table(["Point", "Why"], rows, align="<<")
