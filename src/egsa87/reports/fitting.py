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
from egsa87.wording import tr, trn

_MOST_PIXELS = 800  # along a side of a grid's picture


def fit_report(result: Fit, subtitle: str = "", *, lang: str = "en") -> Report:
    """The parameters, the residuals as a map and a table, and any grids with their cross-validation."""
    report = Report(tr("A fitted transformation"), subtitle, lang=lang)
    points = trn("{count:,} point", "{count:,} points", result.count)
    checked = (
        " " + tr("With the grids, points left out of the fit have {rms:.3f} m.", rms=result.cv_rms)
        if result.grid
        else ""
    )
    report.text(
        tr(
            "The {kind} model, fitted to {points}, leaves a horizontal RMS residual of {rms:.3f} m.{checked} It is "
            "not the official model, and holds only around these points.",
            kind=result.model.kind,
            points=points,
            rms=result.rms,
            checked=checked,
        ),
        strong=True,
    )
    report.notices(result.notices)
    report.rows(tables.parameters(result), caption=tables.equation(result), align="<>><")
    report.rows(tables.fit_statistics(result), align="<><")
    if result.outliers:
        report.text(
            tr("Outliers: {names}. They are still in the fit; --exclude leaves points out.", names=few(result.outliers))
        )
    report.figure(
        "fit-residuals",
        residuals.vector_map(
            tr("Residuals of the {kind} model", kind=result.model.kind),
            result,
            tr("residual"),
            result.is_outlier,
            tr("outlier"),
        ),
        tr("Each arrow points from the fitted position to the given one, and is exaggerated as the scale arrow shows."),
    )
    series = [(tr("equation alone"), result.errors)]
    if result.grid and result.model.surface.corrections:
        lattice = result.grid.lattice
        report.figure(
            "fit-grids",
            _grids(result, result.model.surface.corrections),
            tr(
                "The correction grids within the model's area: {rows:,} × {columns:,} nodes, {step:g} m apart, from a "
                "thin-plate smoothing spline. Far from any point they are extrapolation.",
                rows=lattice.rows,
                columns=lattice.columns,
                step=lattice.step,
            ),
        )
        series += [
            (tr("with grids, left out ({folds}-fold)", folds=FOLDS), np.linalg.norm(result.grid.cv_left, axis=1)),
            (tr("with grids, in the fit"), np.linalg.norm(result.grid.left, axis=1)),
        ]
    figure, _ = residuals.cumulative(tr("Distribution of the residuals"), series)
    figure.axes[0].set_xlim(left=0)
    style.legend(figure)
    report.figure(
        "fit-distribution", figure, tr("The share of the points whose horizontal residual is within each value.")
    )
    report.heading(tr("Residuals of the equation"))
    report.rows(
        tables.residuals(result, result.is_outlier, tr("outlier")), caption=tr("Given less fitted"), align="<>>><"
    )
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
        maps.draw_base(axes, tr("Correction {name}", name=name), view, land=on_map)
        extent = (drawn.west, drawn.east, drawn.south, drawn.north)
        image = axes.imshow(picture, style.DIVERGING, vmin=-limit, vmax=limit, origin="lower", extent=extent, zorder=1)
    bar = figure.colorbar(image, ax=figure.axes, location="bottom", shrink=0.6, aspect=35, extend="both")
    bar.set_label(tr("Correction ({unit})", unit=unit), fontsize=style.FONT_SIZE)
    bar.ax.tick_params(labelsize=style.FONT_SIZE - 1)
    return figure
