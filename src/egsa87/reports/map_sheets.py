"""The report of `sheets`."""

import numpy as np
from matplotlib.figure import Figure

from egsa87.analysis.map_sheets.border_steps import SHIFTS
from egsa87.analysis.map_sheets.by_sheet import Sheets
from egsa87.reports import map_sheets_tables as tables
from egsa87.reports import maps, sheet_maps, style
from egsa87.reports.page import Report
from egsa87.wording import tr


def sheets_report(result: Sheets, subtitle: str = "", *, lang: str = "en") -> Report:
    """Figures: sheets; and, if the test was made, borders."""
    report = Report(tr("Residuals by map sheet"), subtitle, lang=lang)
    report.text(tables.verdict(result), strong=True)
    report.text(tables.subject(result) + ".")
    report.notices(result.notices)
    caption = tr("The given position less the computed one.") + " " + sheet_maps.shapes_caption(result.index)
    report.figure("sheets", _map(result), caption)
    if result.test.classes:
        report.heading(tr("Across a border and within a sheet"))
        report.text(
            tr(
                "A smooth surface is taken out of the residuals, and each point is compared with its nearest "
                "neighbours. The p-value says how the true sheet map ranks among {shifts} copies of it slid to random "
                "places.",
                shifts=SHIFTS,
            )
        )
        report.figure("borders", _by_distance(result), tr("With no steps at the borders, the two lines lie together."))
        report.rows(tables.by_distance(result), align=">")
    report.heading(tr("Each sheet"))
    report.rows(tables.statistics(result))
    return report


def _map(result: Sheets) -> Figure:
    residuals, index = result.residuals, result.index
    figure, axes = maps.base_map(
        tr("Residuals over the sheets"), residuals.x, residuals.y, land=residuals.lon is not None
    )
    shapes = sheet_maps.sheet_shapes(index, residuals.x, residuals.y)
    sheet_maps.draw_sheets(axes, shapes, label=tr("sheet"))
    offset = {one.sheet: shapes[one.sheet] for one in result.statistics if one.stands_out}
    sheet_maps.draw_sheets(axes, offset, fill=style.ORANGE, label=tr("offset from its neighbours"))
    named = offset if index.by.endswith("lattice") else index.names  # a lattice's names are long, and say nothing new
    sheet_maps.label_sheets(axes, shapes, {name: name for name in named})
    places = (residuals.x, residuals.y, residuals.d_east, residuals.d_north)
    maps.vectors(axes, *places, marked=index.sheet < 0, marked_label=tr("on no sheet"), names=residuals.ids)
    style.legend(figure)
    return figure


def _by_distance(result: Sheets) -> Figure:
    figure, axes = style.chart(tr("Differences between neighbours"), tr("Distance (km)"), tr("Median difference (cm)"))
    distance, within, across = np.array(
        [(one.distance, one.within, one.across) for one in result.test.classes], float
    ).T
    axes.plot(distance / 1000, across * 100, "D--", color=style.VERMILION, label=tr("across a border"))
    axes.plot(distance / 1000, within * 100, "o-", color=style.BLUE, label=tr("within a sheet"))
    axes.set_xlim(left=0)
    axes.set_ylim(0, max(115 * np.nanmax([within, across]), 0.1))
    style.legend(figure)
    return figure
