"""The tables of evaluate, fit and diagnose, which the terminal and the reports share. The first row is the header."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from egsa87.analysis.diagnosis.explanation import length
from egsa87.analysis.diagnosis.findings import Finding
from egsa87.analysis.diagnosis.verdict import Diagnosis
from egsa87.analysis.evaluation.control_errors import PUBLISHED, Evaluation, Residuals
from egsa87.analysis.fitting.fit import FOLDS, UNITS, Fit
from egsa87.wording import number, tr

Rows: TypeAlias = list[list[str]]

# Enough for the printed equation to give a millimetre on seven-digit coordinates.
_DECIMALS = {"m": 4, "″": 6, "ppm": 5, "°": 9, "": 11}


def error_statistics(result: Evaluation) -> Rows:
    """The user's figures, with the paper's under them."""
    ours = result.statistics
    published = (f"{PUBLISHED[name]:.3f}" if name in PUBLISHED else "–" for name in ours)
    return [
        ["", tr("count"), *ours],
        [tr("these points"), number(result.count), *(f"{value:.3f}" for value in ours.values())],
        [tr("published, official model"), str(PUBLISHED["count"]), *published],
    ]


def residuals(result: Residuals, marked: NDArray[np.bool_], remark: str) -> Rows:
    """Every point: the marked ones first, then from the longest vector down."""
    errors = result.errors
    return [
        [tr("Point"), "ΔE (m)", "ΔN (m)", tr("Horizontal (m)"), ""],
        *(
            [
                result.ids[row],
                *(f"{value:+z.3f}" for value in (result.d_east[row], result.d_north[row])),
                f"{errors[row]:.3f}",
                remark if marked[row] else "",
            ]
            for row in np.lexsort((-errors, ~marked))
        ),
    ]


def equation(result: Fit) -> str:
    region = result.model.surface.region
    if "tz" in result.parameters:
        if result.model.kind == "helmert":
            return tr("HTRS07 to ΕΓΣΑ87 in X Y Z, by translations, rotations (coordinate frame) and scale")
        return tr("HTRS07 to ΕΓΣΑ87 in X Y Z, by translations")
    formula = {
        "shift": "x′ = tx + x,  y′ = ty + y",
        "similarity": "x′ = tx + scale·(x·cos θ − y·sin θ),  y′ = ty + scale·(x·sin θ + y·cos θ),  θ = rotation",
        "affine": "x′ = tx + a·x + b·y,  y′ = ty + c·x + d·y",
    }[result.model.kind]
    return (
        tr("{source} to {target}: {formula}", source=region.source.label, target=region.target.label, formula=formula)
        if region
        else formula
    )


def parameters(result: Fit) -> Rows:
    rows = [[tr("parameter"), tr("value"), tr("standard error"), ""]]
    for name, value in result.parameters.items():
        unit, error = UNITS.get(name, ""), result.standard_errors[name]
        decimals = _DECIMALS[unit]
        rows.append([name, f"{value:z.{decimals}f}", "–" if error is None else f"{error:.{decimals}f}", unit])
    return rows


def fit_statistics(result: Fit) -> Rows:
    found = [
        ("rms", result.rms, tr("horizontal residual of the equation")),
        ("max", result.errors.max(), tr("the largest of those")),
        ("vertical_rms", result.vertical_rms, tr("residual in height")),
        ("grid_rms", result.grid and result.grid.rms, tr("with the grids, at the points that made them")),
        (
            "cv_rms",
            result.cv_rms,
            tr("with the grids, at points left out ({folds}-fold): the figure to trust", folds=FOLDS),
        ),
    ]
    return [["", tr("metres"), ""], *([name, f"{value:.3f}", text] for name, value, text in found if value is not None)]


def verdict(result: Diagnosis) -> str:
    """A method's name stays, as flags take it."""
    name = {"ambiguous": tr("ambiguous"), "unknown": tr("unknown")}.get(result.verdict, result.verdict)
    return tr("Verdict: {verdict}. {summary}", verdict=name, summary=result.summary)


def method_misses(finding: Finding) -> Rows:
    """How far each method is from the given coordinates, the best first."""
    return [
        [
            tr("method") if finding.region == "mainland" else tr("method, on Kastellorizo"),
            tr("misses by"),
            tr("at most"),
            "",
        ],
        *(
            [
                match.candidate.name,
                length(match.miss),
                length(match.misses.max()),
                tr("fits") if match in finding.fitting else "",
            ]
            for match in finding.ranked
        ),
    ]
