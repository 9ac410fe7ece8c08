"""The report of `fit`."""

import numpy as np
from matplotlib.figure import Figure

from egsa87.analysis.common_points import few
from egsa87.analysis.fitting.fit import FOLDS, Fit
from egsa87.geodesy.box import Box
from egsa87.model.fitted_surface import MAINLAND
from egsa87.model.parameters import TM07, TM87
from egsa87.model.store import Corrections
from egsa87.reports import maps, residuals, style, tables
from egsa87.reports.page import Report
from egsa87.wording import trn

_MOST_PIXELS = 800  # along a side of a grid's picture


def fit_report(result: Fit, subtitle: str = "") -> Report:
    """The parameters, the residuals as a map and a table, and any grids with their cross-validation."""
    report = Report("A fitted transformation", subtitle)
    points = trn("{count:,} point", "{count:,} points", result.count)
    checked = f" With the grids, points left out of the fit have {result.cv_rms:.3f} m." if result.grid else ""
    report.text(
        f"The {result.model.kind} model, fitted to {points}, leaves a horizontal RMS residual of "
        f"{result.rms:.3f} m.{checked} It is not the official model, and holds only around these points.",
        strong=True,
    )
    report.notices(result.notices)
    report.rows(tables.parameters(result), caption=tables.equation(result), align="<>><")
    report.rows(tables.fit_statistics(result), align="<><")
    if result.outliers:
        report.text(f"Outliers: {few(result.outliers)}. They are still in the fit; --exclude leaves points out.")
    report.figure(
        "fit-residuals",
        residuals.vector_map(
            f"Residuals of the {result.model.kind} model", result, "residual", result.is_outlier, "outlier"
        ),
        "Each arrow points from the fitted position to the given one, and is exaggerated as the scale arrow shows.",
    )
    series = [("equation alone", result.errors)]
    if result.grid and result.model.surface.corrections:
        lattice = result.grid.lattice
        report.figure(
            "fit-grids",
            _grids(result, result.model.surface.corrections),
            f"The correction grids within the model's area: {lattice.rows:,} × {lattice.columns:,} nodes, "
            f"{lattice.step:g} m apart, from a thin-plate smoothing spline. Far from any point they are extrapolation.",
        )
        series += [
            (f"with grids, left out ({FOLDS}-fold)", np.linalg.norm(result.grid.cv_left, axis=1)),
            ("with grids, in the fit", np.linalg.norm(result.grid.left, axis=1)),
        ]
    figure, _ = residuals.cumulative("Distribution of the residuals", series)
    figure.axes[0].set_xlim(left=0)
    style.legend(figure)
    report.figure("fit-distribution", figure, "The share of the points whose horizontal residual is within each value.")
    report.heading("Residuals of the equation")
    report.rows(tables.residuals(result, result.is_outlier, "outlier"), caption="Given less fitted", align="<>>><")
    residuals.add_account(report, result.sample)
    return report


def _grids(result: Fit, corrections: Corrections) -> Figure:
    """δE and δN side by side, on one colour scale. Only a mainland model's grids lie in the map's own plane."""
    box, step = corrections.east.box, corrections.east.step
    on_map = result.model.surface.region == MAINLAND
    view = box.moved(0, TM87.false_northing - TM07.false_northing) if on_map else box
    stride = max(corrections.east.values.shape) // _MOST_PIXELS + 1
    row, column = np.indices(corrections.east.values.shape)[:, ::stride, ::stride]
    inside = result.model.area.contains(box.west + column * step, box.south + row * step, tolerance=step)
    unit, per_metre = residuals.unit_for(result.errors)
    pictures = [np.where(inside, grid.values[row, column] * per_metre, np.nan) for grid in corrections]
    # The spline runs on where there are no points, so the scale follows the residuals that it was made from.
    limit = max(float(np.percentile(np.abs([result.d_east, result.d_north]), 99.5)), 1e-3) * per_metre
    drawn = Box(view.west, view.south, view.west + column.max() * step, view.south + row.max() * step)
    drawn = drawn.grown(stride * step / 2)

    shape = min(max((view.north - view.south) / (view.east - view.west), 0.3), 1.6)
    figure = style.new_figure(height=1.5 + 3.0 * shape)
    for axes, name, picture in zip(figure.subplots(1, 2), ("δE", "δN"), pictures, strict=True):
        maps.draw_base(axes, f"Correction {name}", view, land=on_map)
        extent = (drawn.west, drawn.east, drawn.south, drawn.north)
        image = axes.imshow(picture, style.DIVERGING, vmin=-limit, vmax=limit, origin="lower", extent=extent, zorder=1)
    bar = figure.colorbar(image, ax=figure.axes, location="bottom", shrink=0.6, aspect=35, extend="both")
    bar.set_label(f"Correction ({unit})", fontsize=style.FONT_SIZE)
    bar.ax.tick_params(labelsize=style.FONT_SIZE - 1)
    return figure
