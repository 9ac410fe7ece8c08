"""The report of `campaign`."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from egsa87.analysis.fieldwork import occupation as specification
from egsa87.analysis.fieldwork.campaign import Campaign
from egsa87.analysis.fieldwork.coverage import Coverage
from egsa87.analysis.fieldwork.loops import Loops, limits
from egsa87.analysis.fieldwork.occupation import Occupation
from egsa87.reports import fieldwork_tables as tables
from egsa87.reports import maps, sheet_maps, style
from egsa87.reports.page import Report
from egsa87.wording import tr

_MOST_DRAWN = 12


def campaign_report(result: Campaign, subtitle: str = "", *, lang: str = "en") -> Report:
    """Figures, for what was checked: occupation-1, occupation-2 and so on; loops; coverage."""
    report = Report(tr("Fieldwork against the campaign's specification"), subtitle, lang=lang)
    report.notices(result.notices)
    if result.occupations:
        report.heading(tr("Occupations"))
    if len(result.occupations) > 1:
        report.rows(tables.overview(result.occupations), align="<" * 8)
    if len(result.occupations) > _MOST_DRAWN:
        report.text(tr("Only the first {count} occupations have a figure.", count=_MOST_DRAWN))
    for number, occupation in enumerate(result.occupations, 1):
        report.text(tables.occupation_verdict(occupation), strong=True)
        report.rows(tables.rules(occupation), align="<<<<")
        if number <= _MOST_DRAWN and (figure := _reception(occupation)):
            report.figure(f"occupation-{number}", figure, tr("Reception during {name}.", name=occupation.log.name))
    if result.loops:
        report.heading(tr("Loop misclosures"))
        report.text(tables.loops_verdict(result.loops), strong=True)
        if result.loops.loops:
            report.figure("loops", _misclosures(result.loops), tr("Each point is one loop."))
            report.rows(tables.loops(result.loops), align="<<")
    if result.coverage:
        report.heading(tr("Points per sheet"))
        report.text(tables.coverage_verdict(result.coverage), strong=True)
        report.figure("coverage", _coverage_map(result.coverage), sheet_maps.shapes_caption(result.coverage.index))
        report.rows(tables.coverage(result.coverage), align="<<")
    return report


def _reception(occupation: Occupation) -> Figure | None:
    """A panel for each quantity that the log has; None if it has none over time."""
    reception = occupation.log.reception
    quantities = (
        (tr("Satellites used"), reception.satellites, specification.SATELLITES),
        ("PDOP", reception.pdop, specification.PDOP),
        (tr("Lowest used (°)"), reception.lowest_elevation, specification.MASK_DEGREES),
    )
    timed = np.isfinite(reception.seconds)
    panels = [quantity for quantity in quantities if np.isfinite(quantity[1][timed]).sum() > 1]
    if not panels:
        return None
    minutes = (reception.seconds - np.nanmin(reception.seconds)) / 60
    figure = style.new_figure(height=1.2 + 1.4 * len(panels))
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (name, values, limit) in zip(column, panels, strict=True):
        first = axes is column[0]
        style.style_chart(axes, occupation.log.name if first else "", tr("Time (min)"), name).label_outer()
        shown, lost = reception.has_fix & np.isfinite(values), ~reception.has_fix
        axes.plot(minutes[shown], values[shown], ".", markersize=2.5, color=style.BLUE, rasterized=shown.sum() > 5000)
        axes.axhline(
            limit, color=style.INK, linestyle="--", linewidth=0.9, label=tr("the rule's limit") if first else None
        )
        if first and lost.any():
            axes.plot(minutes[lost], 0 * minutes[lost], "|", color=style.VERMILION, clip_on=False, label=tr("no fix"))
        axes.set_ylim(0, 1.15 * values[shown].max(initial=limit))
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    style.legend(figure)
    return figure


def _misclosures(result: Loops) -> Figure:
    figure, axes = style.chart(tr("Loop misclosures"), tr("Horizontal (cm)"), tr("Vertical (cm)"))
    for status, symbol, colour in (("pass", "o", style.BLUE), ("fail", "D", style.VERMILION)):
        if chosen := [(loop.horizontal, loop.vertical) for loop in result.loops if loop.status == status]:
            axes.plot(*(100 * np.array(chosen).T), symbol, markersize=4, color=colour, label=tables.WORDS[status])
    if result.tolerance is None:
        horizontal, vertical = 100 * np.array(limits(3))
        x, y, text = (
            horizontal * np.array([0, 1, 1, 0]),
            vertical * np.array([1, 1, -1, -1]),
            tr("limit for a triangle"),
        )
    else:
        angles = np.linspace(0, np.pi, 60)
        x, y, text = 100 * result.tolerance * np.sin(angles), 100 * result.tolerance * np.cos(angles), tr("tolerance")
    axes.plot(x, y, "--", color=style.INK, linewidth=0.9, label=text)
    axes.set_xlim(left=0)
    if worst := result.loops[: min(result.failed, 8)]:
        x, y = 100 * np.array([(loop.horizontal, loop.vertical) for loop in worst]).T
        maps.name_points(axes, x, y, ["–".join(loop.points) for loop in worst])
    style.legend(figure)
    return figure


def _coverage_map(result: Coverage) -> Figure:
    x, y = maps.project(*result.degrees)
    shapes = sheet_maps.sheet_shapes(result.index, x, y)
    corners = np.concatenate([ring for one in result.sheets for ring in shapes[one.sheet]])
    figure, axes = maps.base_map(tr("Points per sheet"), *corners.T)
    for status, colour, hatch, text in (
        ("pass", style.SKY, None, tr("meets the aim")),
        ("fail", style.ORANGE, "///", tr("short of it")),
    ):
        chosen = {one.sheet: shapes[one.sheet] for one in result.sheets if one.status == status}
        sheet_maps.draw_sheets(axes, chosen, fill=colour, hatch=hatch, label=text)
    axes.scatter(x, y, 7 if x.size < 500 else 1.5, style.INK, linewidths=0, zorder=4, label=tr("point"))
    sheet_maps.label_sheets(axes, shapes, {one.sheet: f"{one.count}/{one.aim}" for one in result.sheets}, size=7)
    style.legend(figure)
    return figure
