"""The report of `diagnose`."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from egsa87.analysis.diagnosis.explanation import length
from egsa87.analysis.diagnosis.findings import Finding
from egsa87.analysis.diagnosis.verdict import Diagnosis
from egsa87.reports import residuals, style, tables
from egsa87.reports.page import Report
from egsa87.wording import tr


def diagnosis_report(result: Diagnosis, subtitle: str = "", *, lang: str = "en") -> Report:
    """The verdict, the remedy and the evidence."""
    report = Report(tr("Which method made these coordinates?"), subtitle, lang=lang)
    report.text(tables.verdict(result), strong=True)
    report.notices(result.notices)
    report.heading(tr("Remedy"))
    report.text(result.remedy)
    if result.command:
        report.text(result.command, strong=True)
    report.heading(tr("Evidence"))
    for message in result.evidence:
        report.text(message.text)
    for finding in result.findings:
        report.figure(
            f"diagnosis-{finding.region}",
            _misses(finding),
            tr("How far the given coordinates are from those that each method makes. The scale is logarithmic."),
        )
        header, *rows = tables.method_misses(finding)
        meanings = [match.candidate.meaning for match in finding.ranked]
        report.table(
            [*header, tr("what it is")],
            [[*row, meaning] for row, meaning in zip(rows, meanings, strict=True)],
            caption=tr("“Misses by” is the horizontal RMS, without the worst fifth of the points"),
            align="<>><<",
        )
    strays = set(result.strays)
    stray = np.array([name in strays for name in result.ids])
    report.figure(
        "diagnosis-map",
        residuals.vector_map(
            tr("Offset from the official position"), result, tr("given less official"), stray, tr("does not fit")
        ),
        tr("Each arrow points from the official position to the given one. Its length follows the scale arrow."),
    )
    report.rows(tables.residuals(result, stray, tr("does not fit")), caption=tr("Given less official"), align="<>>><")
    residuals.add_account(report, result.sample)
    return report


def _misses(finding: Finding) -> Figure:
    ranked = finding.ranked
    title = tr("Distance from each method") + (tr(", on Kastellorizo") if finding.region == "kastellorizo" else "")
    figure, axes = style.chart(title, tr("Horizontal miss"), "", height=1.4 + 0.27 * len(ranked))
    misses = np.maximum([match.miss for match in ranked], 1e-3)
    fits = np.arange(len(ranked)) < len(finding.fitting)
    for chosen, colour, label in ((fits, style.BLUE, tr("fits")), (~fits, style.LIGHT_GREY, tr("ruled out"))):
        if chosen.any():
            bars = axes.barh(np.flatnonzero(chosen), misses[chosen], 0.6, color=colour, label=label)
            axes.bar_label(bars, [length(miss) for miss in misses[chosen]], padding=3, fontsize=style.FONT_SIZE - 1)
    axes.set(xscale="log", xlim=(3e-4, misses.max() * 12))
    axes.set_xticks([tick for tick in (1e-3, 0.1, 10, 1e3, 1e5) if tick < misses.max() * 12])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda metres, _: length(metres)))
    axes.minorticks_off()
    axes.set_yticks(range(len(ranked)), [match.candidate.name for match in ranked])
    axes.invert_yaxis()
    style.legend(figure)
    return figure
