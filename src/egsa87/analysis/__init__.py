"""How a transformation model is built and judged: numbers in, numbers out."""

from typing import TYPE_CHECKING

from egsa87.exports import export_lazily as _export_lazily

if TYPE_CHECKING:
    from egsa87.analysis.common_points import make_pairs, read_pairs
    from egsa87.analysis.diagnosis.verdict import Diagnosis, diagnose
    from egsa87.analysis.evaluation.control_errors import Evaluation, evaluate
    from egsa87.analysis.fieldwork.campaign import Campaign, campaign
    from egsa87.analysis.fitting.fit import Fit, fit
    from egsa87.analysis.map_sheets.by_sheet import Sheets, sheets
    from egsa87.analysis.point_lists import make_points, read_points
    from egsa87.analysis.roughness.homogeneity import Homogeneity, homogeneity
    from egsa87.formats.lists.points import Pairs
    from egsa87.model.fitted import FittedModel, load_model
    from egsa87.model.land import on_land


__all__ = [
    "Campaign",
    "Diagnosis",
    "Evaluation",
    "Fit",
    "FittedModel",
    "Homogeneity",
    "Pairs",
    "Sheets",
    "campaign",
    "diagnose",
    "evaluate",
    "fit",
    "homogeneity",
    "load_model",
    "make_pairs",
    "make_points",
    "on_land",
    "read_pairs",
    "read_points",
    "sheets",
]

_export_lazily(
    __name__,
    {
        "analysis.common_points": ("make_pairs", "read_pairs"),
        "analysis.diagnosis.verdict": ("Diagnosis", "diagnose"),
        "analysis.evaluation.control_errors": ("Evaluation", "evaluate"),
        "analysis.fitting.fit": ("Fit", "fit"),
        "analysis.fieldwork.campaign": ("Campaign", "campaign"),
        "model.land": ("on_land",),
        "analysis.map_sheets.by_sheet": ("Sheets", "sheets"),
        "analysis.point_lists": ("make_points", "read_points"),
        "analysis.roughness.homogeneity": ("Homogeneity", "homogeneity"),
        "formats.lists.points": ("Pairs",),
        "model.fitted": ("FittedModel", "load_model"),
    },
)
