"""Figures and self-contained HTML reports of the analyses."""

from typing import TYPE_CHECKING

from egsa87.exports import export_lazily as _export_lazily

if TYPE_CHECKING:
    from egsa87.reports.diagnosis import diagnosis_report
    from egsa87.reports.evaluation import evaluation_report
    from egsa87.reports.fitting import fit_report


__all__ = ["diagnosis_report", "evaluation_report", "fit_report"]

_export_lazily(
    __name__,
    {
        "reports.diagnosis": ("diagnosis_report",),
        "reports.evaluation": ("evaluation_report",),
        "reports.fitting": ("fit_report",),
    },
)
