"""Fitting a transformation to common points as [G §3] does: an equation, then grids for what it leaves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87 import extras
from egsa87.analysis.common_points import Sample, few, rms
from egsa87.analysis.evaluation.control_errors import Residuals, locate
from egsa87.analysis.evaluation.suspects import find_suspects
from egsa87.analysis.fitting import gridding
from egsa87.analysis.fitting.least_squares import Solution
from egsa87.analysis.fitting.outliers import find_outliers
from egsa87.analysis.fitting.problem import Problem, pose
from egsa87.errors import InputError, OptionError
from egsa87.formats.lists.points import Pairs
from egsa87.geodesy.numeric import Floats
from egsa87.model.fitted import KINDS, FittedModel
from egsa87.model.fitted_surface import Area
from egsa87.model.progress import Progress
from egsa87.model.status import Message
from egsa87.wording import both, tr

FOLDS = 10
UNITS = {"tx": "m", "ty": "m", "tz": "m", "rx": "″", "ry": "″", "rz": "″", "ds": "ppm", "rotation": "°"}
"""The other parameters are pure numbers."""

_MARGIN_SHARE, _LEAST_MARGIN, _MOST_MARGIN = 0.1, 1.0, 50_000.0
_LOOSE_TRANSLATION = 10.0  # metres of standard error


@dataclass(frozen=True, eq=False)
class GridFit:
    """`left` and `cv_left` have a row of east, north for each point: what the grids leave of its residual when they
    are made from all the points, and when the whole model is made without the point's fold."""

    lattice: gridding.Lattice
    smoothing: float
    """SciPy's `smoothing`, for coordinates in metres."""
    seed: int
    left: Floats
    cv_left: Floats

    @property
    def rms(self) -> float:
        return rms(self.left)

    @property
    def cv_rms(self) -> float:
        return rms(self.cv_left)


@dataclass(frozen=True, eq=False)
class Fit(Residuals):
    """What `fit` found. The vectors and `rms` are the residuals of the equation alone, with or without grids."""

    model: FittedModel
    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    determined: bool
    """False if the points do not fix every parameter. The model still holds within its area."""
    d_up: Floats | None
    """None if no heights were fitted; NaN at a point without one."""
    is_outlier: NDArray[np.bool_]
    height_outliers: list[str]
    """The identifiers of points whose heights do not fit the others. The notices say if they were left out."""
    grid: GridFit | None
    sample: Sample
    notices: tuple[Message, ...]

    @property
    def outliers(self) -> list[str]:
        """Their identifiers. They are named, not dropped: `exclude` does that."""
        return self._named(self.is_outlier)

    @property
    def cv_rms(self) -> float | None:
        """The horizontal RMS error of equation and grids at points that they were made without."""
        return self.grid.cv_rms if self.grid else None

    @property
    def vertical_rms(self) -> float | None:
        return None if self.d_up is None else rms(self.d_up[np.isfinite(self.d_up)])

    def to_dict(self) -> dict[str, Any]:
        """What `egsa87 fit --json` prints."""
        gridded: dict[str, Any] = {}
        more: dict[str, Any] = {"outlier": self.is_outlier}
        if self.d_up is not None:
            more["dh"] = [None if math.isnan(value) else value for value in self.d_up.round(4).tolist()]
        if grid := self.grid:
            details = {"smoothing": grid.smoothing, "folds": FOLDS, "seed": grid.seed}
            gridded = {"cv_rms": round(grid.cv_rms, 6), "grid_rms": round(grid.rms, 6)}
            gridded["grid"] = {"method": "thin-plate spline", **vars(grid.lattice), **details}
            more["cv_error"] = np.linalg.norm(grid.cv_left, axis=1).round(4)
        return {
            "model": self.model.kind,
            "count": self.count,
            "parameters": self.parameters,
            "standard_errors": self.standard_errors,
            "units": {name: UNITS.get(name, "") for name in self.parameters},
            "determined": self.determined,
            "rms": round(self.rms, 6),
            "max": round(float(self.errors.max()), 6),
            "vertical_rms": self.vertical_rms and round(self.vertical_rms, 6),
            **gridded,
            "outliers": self.outliers,
            "height_outliers": self.height_outliers,
            **self.sample.to_dict(),
            "notices": [notice._asdict() for notice in self.notices],
            "residuals": self._records(**more),
        }


def fit(
    pairs: Pairs,
    model: str | None = None,
    *,
    grid: float | None = None,
    seed: int = 0,
    margin: float | None = None,
    exclude: Iterable[str] = (),
    use_heights: bool | None = None,
    skip_bad: bool = False,
    progress: Progress | None = None,
) -> Fit:
    """Fit an equation by least squares, and correction grids if `grid` gives their step in metres.

    Args:
        model: "helmert", "shift", "similarity" or "affine". By default helmert from HTRS07 to ΕΓΣΑ87, else similarity.
        seed: for the folds of the cross-validation.
        margin: how far beyond the points the model may be used; by default a tenth of their extent, at most 50 km.
        exclude: identifiers of points to leave out.
        use_heights: false fits the horizontal positions alone, and true takes every height as ellipsoidal. By default
            heights that plainly are not ellipsoidal are left out, with a notice.
        skip_bad: leave out, and account for, points outside Greece.
    """
    extras.require("analysis", tr("fitting a model"))
    _check_options(model, grid, seed, margin)
    sample = _without(Sample.of(pairs), exclude)
    kind = model or ("helmert" if sample.crosses_datums else "similarity")
    sample, problem, notices = pose(sample, kind, use_heights=use_heights, skip_bad=skip_bad)
    notices += problem.check(gridded=grid is not None)
    if margin is None:
        margin = min(max(_MARGIN_SHARE * problem.extent, _LEAST_MARGIN), _MOST_MARGIN)
    area = Area.around(problem.source[:, 0], problem.source[:, 1], margin)
    lattice = None if grid is None else gridding.Lattice.over(area.box, float(grid))

    solution, surface = problem.solve()
    a, b, c, d = surface.matrix
    if abs(a * d - b * c) <= 1e-6 * max(a * a + b * b + c * c + d * d, 1e-6):
        raise InputError(
            tr("the target points lie on one line or spot, so the model has no inverse"), code="degenerate"
        )
    left = problem.left_by(surface)
    vectors, d_up = left[:, :2], left[:, 2] if surface.fitted_heights else None
    spare = vectors.size - solution.design.shape[2]
    accuracy = math.sqrt(2 * (vectors**2).sum() / spare) if spare > 0 else None
    grid_fit = None
    if lattice:
        cv_left = _cross_validate(problem, lattice, seed, progress or (lambda done, total: None))
        corrections, smoothing = gridding.make_grids(problem.source[:, :2], vectors, lattice)
        surface = replace(surface, corrections=corrections)
        grid_fit = GridFit(lattice, smoothing, seed, problem.left_by(surface)[:, :2], cv_left)
        accuracy = grid_fit.cv_rms
        # Grids are there to absorb what neighbours share, so only a point that stands alone is an outlier.
        is_outlier = find_suspects(problem.source[:, :2], vectors)
        if grid_fit.cv_rms >= rms(vectors):
            notices.append(
                Message("grid-no-gain", tr("at points left out, the grids do not improve on the equation's rms"))
            )
    else:
        is_outlier = find_outliers(solution.design, vectors)
    bad: list[str] = []
    if d_up is not None and solution.vertical_design is not None:
        rows = np.flatnonzero(np.isfinite(d_up))
        if bad := [sample.ids[row] for row in rows[find_outliers(solution.vertical_design[rows], d_up[rows, None])]]:
            notices.append(
                Message("height-outliers", tr("these heights are in the fit, but do not fit: {names}", names=few(bad)))
            )

    doubts = _doubts(problem, solution, accuracy)
    accuracy = None if accuracy is None else max(round(accuracy, 4), 0.001)
    return Fit(
        sample.ids,
        *locate(sample),
        d_east=vectors[:, 0],
        d_north=vectors[:, 1],
        model=FittedModel(kind, surface, area, accuracy, len(vectors), problem.planes),
        parameters=dict(solution.parameters),
        standard_errors=solution.standard_errors,
        determined=not any(notice.code == "undetermined" for notice in (*notices, *doubts)),
        d_up=d_up,
        is_outlier=is_outlier,
        height_outliers=[*problem.height_blunders, *bad],
        grid=grid_fit,
        sample=sample,
        notices=(*sample.notices, *notices, *doubts),
    )


def _check_options(model: str | None, grid: float | None, seed: int, margin: float | None) -> None:
    if model not in (*KINDS, None):
        raise OptionError(tr("the model must be one of {names}, not {model!r}", names=", ".join(KINDS), model=model))
    for name, value, least in ((tr("grid's step"), grid, 0.001), (tr("margin"), margin, _LEAST_MARGIN)):
        if value is not None and not least <= value <= 1e6:
            raise OptionError(
                tr(
                    "the {name} must be from {least:g} to 1,000,000 metres, not {value:g}",
                    name=name,
                    least=least,
                    value=value,
                )
            )
    if seed < 0:
        raise OptionError(tr("the seed must be 0 or more, not {seed}", seed=seed))


def _without(sample: Sample, exclude: Iterable[str]) -> Sample:
    names = {exclude} if isinstance(exclude, str) else set(map(str, exclude))
    if unknown := sorted(names - set(sample.ids)):
        raise InputError(tr("there is no such point to exclude: {names}", names=few(unknown)), code="no-such-point")
    if names >= set(sample.ids):
        raise InputError(tr("every point is excluded"), code="no-pairs")
    cause = Message("excluded", tr("excluded on request"))
    return sample.without({row: cause for row, name in enumerate(sample.ids) if name in names})


def _cross_validate(problem: Problem, lattice: gridding.Lattice, seed: int, progress: Progress) -> Floats:
    """Each fold is predicted by an equation, a smoothing and grids made without it. Repeated points share a fold."""
    places = problem.places
    fold_of = np.random.default_rng(seed).permutation(places.max() + 1)[places] % FOLDS
    left = np.empty((places.size, 2))
    for fold in range(FOLDS):
        progress(fold, FOLDS + 2)  # the final grids take about as long as two folds
        training, held_out = problem.rows(fold_of != fold), problem.rows(fold_of == fold)
        if training.on_a_line:
            raise InputError(
                tr("all but a few of the points lie on one line, so grids cannot be checked"), code="collinear"
            )
        _, surface = training.solve()
        vectors = training.left_by(surface)[:, :2]
        corrections, _ = gridding.make_grids(training.source[:, :2], vectors, lattice, only_at=held_out.source[:, :2])
        left[fold_of == fold] = held_out.left_by(replace(surface, corrections=corrections))[:, :2]
    return left


def _doubts(problem: Problem, solution: Solution, accuracy: float | None) -> list[Message]:
    """What the solution itself shows that the points cannot determine."""
    found = []
    if accuracy is None or None in solution.standard_errors.values():
        text = tr("there is no spare point, so nothing checks the fit: its residuals say nothing of its accuracy")
        found.append(Message("no-redundancy", text))
    loosest = max(solution.standard_errors[name] or 0 for name in solution.parameters if name.startswith("t"))
    if solution.held:
        text = tr(
            "without heights the points cannot determine the {names}, which the official equation supplies. That "
            "hardly affects horizontal results, but the parameters are not separately known",
            names=both(solution.held),
        )
        found.append(Message("undetermined", text))
    elif problem.kind == "helmert" and (loosest > _LOOSE_TRANSLATION or problem.extent < 10_000):
        text = tr(
            "the points span {extent:,.0f} m, and cannot determine seven parameters separately: a translation is "
            "uncertain by {loosest:,.1f} m. The model holds among the points, but a similarity may suit better",
            extent=problem.extent,
            loosest=loosest,
        )
        found.append(Message("undetermined", text))
    return found
