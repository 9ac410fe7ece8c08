"""Figures and self-contained HTML reports of the analyses."""

from typing import TYPE_CHECKING

from egsa87.exports import export_lazily as _export_lazily

if TYPE_CHECKING:
    from egsa87.reports.diagnosis import diagnosis_report
    from egsa87.reports.evaluation import evaluation_report
    from egsa87.reports.fieldwork import campaign_report
    from egsa87.reports.fitting import fit_report
    from egsa87.reports.map_sheets import sheets_report
    from egsa87.reports.page import Report
    from egsa87.reports.roughness import homogeneity_report


__all__ = [
    "Report",
    "campaign_report",
    "diagnosis_report",
    "evaluation_report",
    "fit_report",
    "homogeneity_report",
    "sheets_report",
]

_export_lazily(
    __name__,
    {
        "reports.diagnosis": ("diagnosis_report",),
        "reports.evaluation": ("evaluation_report",),
        "reports.fieldwork": ("campaign_report",),
        "reports.fitting": ("fit_report",),
        "reports.map_sheets": ("sheets_report",),
        "reports.page": ("Report",),
        "reports.roughness": ("homogeneity_report",),
    },
)
