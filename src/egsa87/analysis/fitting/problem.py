"""Common points as the two planes of a fit, and whether their number and layout can determine it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from egsa87.analysis.common_points import Sample
from egsa87.analysis.evaluation.control_errors import require_planes
from egsa87.analysis.fitting import gridding
from egsa87.analysis.fitting.least_squares import Solution, solve_geocentric, solve_plane
from egsa87.analysis.fitting.usable_heights import OVERRULE, screen_heights
from egsa87.errors import InputError
from egsa87.formats.lists.points import Points
from egsa87.geodesy.numeric import Floats
from egsa87.model.fitted import on_kastellorizo
from egsa87.model.fitted_surface import ISLAND, MAINLAND, Flags, Region, Surface
from egsa87.model.notices import NO_HEIGHTS
from egsa87.model.operation import Operation
from egsa87.model.status import Message, Status
from egsa87.model.systems import SYSTEMS
from egsa87.wording import tr, trn

_FEWEST_POINTS = {"shift": 1, "similarity": 2, "affine": 3, "helmert": 3}
_LINE, _STRIP = 0.002, 0.05  # the points' spread across their main direction, as a share of that along it
_LARGEST_COORDINATE = 1e8


@dataclass(frozen=True, eq=False)
class Problem:
    """`source` and `target` have a row of x, y, z for each point. A target z that is not to be fitted is NaN."""

    kind: str
    source: Floats
    target: Floats
    region: Region | None = None
    planes: tuple[str | None, str | None] = (None, None)
    height_blunders: tuple[str, ...] = ()
    """The points whose heights were left out for not fitting the others."""

    def rows(self, chosen: Flags) -> Self:
        return replace(self, source=self.source[chosen], target=self.target[chosen])

    def solve(self) -> tuple[Solution, Surface]:
        if self.region and self.kind in ("helmert", "shift"):
            (x, y, z), (east, north, height) = self.source.T, self.target.T
            height = height if self._heights_suffice else np.full(x.size, np.nan)
            solution = solve_geocentric(self.kind, self.region, (x, y, z), (east, north, height))
        else:
            solution = solve_plane(self.kind, self.source[:, :2], self.target[:, :2])
        return solution, Surface(solution.parameters, self.region, solution.vertical_design is not None)

    def left_by(self, surface: Surface) -> Floats:
        """The target less what the surface makes of the source."""
        return self.target - np.column_stack(surface.forward(*self.source.T))

    @property
    def places(self) -> NDArray[np.intp]:
        """A number from 0 up for each point, shared by those whose source positions round to the same centimetre."""
        return np.unique(self.source[:, :2].round(2), axis=0, return_inverse=True)[1].ravel()

    @property
    def extent(self) -> float:
        return float(np.ptp(self.source[:, :2], axis=0).max())

    @property
    def on_a_line(self) -> bool:
        along, across = self._spread
        return across <= max(_LINE * along, 0.002)

    @property
    def _spread(self) -> tuple[float, float]:
        across, along = np.sqrt(np.linalg.eigvalsh(np.cov(self.source[:, :2].T, bias=True)).clip(0))
        return along, across

    @property
    def _mirrored(self) -> bool:
        source, target = (side[:, :2] - side[:, :2].mean(axis=0) for side in (self.source, self.target))
        return not self.on_a_line and bool(np.linalg.det(source.T @ target) < 0)

    @property
    def _heights_suffice(self) -> bool:
        """One height fixes a shift's height offset; it takes a triangle of them to fix a tilt."""
        with_heights = self.rows(np.isfinite(self.target[:, 2]))
        return len(with_heights.source) > 0 and (self.kind == "shift" or not with_heights.on_a_line)

    def check(self, *, gridded: bool) -> list[Message]:
        """Refuse points that cannot determine the model, and warn of those that barely do."""
        count, distinct = len(self.source), int(self.places.max()) + 1
        needs = [(tr("the {kind} model", kind=self.kind), _FEWEST_POINTS[self.kind])]
        if self.kind == "helmert" and not np.isfinite(self.target[:, 2]).all():
            needs = [(tr("without heights, the helmert model"), 4)]
        for what, fewest in [*needs, *([(tr("a grid"), gridding.FEWEST_POINTS)] if gridded else [])]:
            if distinct < fewest:
                raise InputError(
                    trn(
                        "the points cannot determine the parameters: {what} needs at least {fewest} different points, "
                        "and there is only {count}",
                        "the points cannot determine the parameters: {what} needs at least {fewest} different points, "
                        "and there are only {count}",
                        distinct,
                        what=what,
                        fewest=fewest,
                    ),
                    code="too-few-points",
                )
        if gridded and count > gridding.MAX_POINTS:
            raise InputError(
                tr(
                    "grids are made from at most {max_points:,} points, and there are {count:,}; thin them",
                    max_points=gridding.MAX_POINTS,
                    count=count,
                ),
                code="too-many-points",
            )
        found = []
        if gridded or self.kind in ("helmert", "affine"):
            what = (
                tr("the parameters of the {kind} model", kind=self.kind)
                if self.kind in ("helmert", "affine")
                else tr("a grid")
            )
            if self.on_a_line:
                raise InputError(
                    tr(
                        "the points lie on one line (they are collinear), so they cannot determine {what}. Add "
                        "points to the side, or fit a similarity or a shift with no grid",
                        what=what,
                    ),
                    code="collinear",
                )
            along, across = self._spread
            if across < _STRIP * along:
                text = tr("the points lie in a narrow strip, so they barely determine {what} across it", what=what)
                found.append(Message("undetermined", text))
        if self.region is None and self._mirrored:
            found.append(
                Message("mirrored", tr("the two sides are mirror images: are x and y swapped on one of them?"))
            )
        if np.isfinite(self.target[:, 2]).any() and not self._heights_suffice:
            found.append(Message("heights-unused", tr("too few points have both heights, so heights are not fitted")))
        return found


def pose(
    sample: Sample, kind: str, *, use_heights: bool | None, skip_bad: bool
) -> tuple[Sample, Problem, list[Message]]:
    """The points that remain, the problem that they pose, and what the user must be told about it."""
    if sample.crosses_datums or kind == "helmert":
        return _between_datums(sample, kind, use_heights, skip_bad)
    require_planes(sample, tr("unless it leads from HTRS07 to ΕΓΣΑ87, a {kind} joins two planes", kind=kind))
    sides = sample.pairs.source, sample.pairs.target
    source, target = (np.column_stack([side.x, side.y, np.zeros(side.x.size)]) for side in sides)
    if max(np.abs(source).max(), np.abs(target).max()) > _LARGEST_COORDINATE:
        raise InputError(
            tr(
                "a coordinate is over {largest_coordinate:,.0f}, so it is not in metres",
                largest_coordinate=_LARGEST_COORDINATE,
            ),
            code="not-plane",
        )
    target[:, 2] = np.nan
    return sample, Problem(kind, source, target, None, (_plane_name(sides[0]), _plane_name(sides[1]))), []


def _plane_name(side: Points) -> str | None:
    """The name of a side's plane, if it is one of ours; a model labels its results with it."""
    if side.system is None or side.system.name not in SYSTEMS:
        return None
    if side.system.differs_on_island and on_kastellorizo(side.system, side.x, side.y, np.zeros(side.x.size)).all():
        return f"{side.system.name}-kastellorizo"
    return side.system.name


def _between_datums(
    sample: Sample, kind: str, use_heights: bool | None, skip_bad: bool
) -> tuple[Sample, Problem, list[Message]]:
    source, target = sample.systems(
        tr("the helmert model"), tr("; between two planes fit a similarity or an affine model")
    )
    to_tm07, to_tm87 = Operation(source, "tm07"), Operation(target, "egsa87", "helmert")
    sample = sample.screened(to_tm07, to_tm87, skip_bad=skip_bad)
    on_island = sample.moved(to_tm07, sample.pairs.source).status == Status.KASTELLORIZO
    if not on_island.all():
        cause = Message("other-datum", tr("Kastellorizo has its own datum: fit its points on their own"))
        sample = sample.without(dict.fromkeys(np.flatnonzero(on_island).tolist(), cause))
    first, second = sample.pairs.source, sample.pairs.target
    before, after = sample.moved(to_tm07, first), sample.moved(to_tm87, second)
    if (apart := (before.status == Status.KASTELLORIZO) != (after.status == Status.KASTELLORIZO)).any():
        raise InputError(
            tr(
                "point {name} is on Kastellorizo on one side only; see `egsa87 diagnose`",
                name=sample.ids[int(apart.argmax())],
            ),
            code="two-regions",
        )

    notices = [NO_HEIGHTS] if kind in ("helmert", "shift") and first.z is None and second.z is None else []
    region = ISLAND if on_island.all() else MAINLAND
    problem = Problem(
        kind,
        np.column_stack([before.x, before.y, before.z]),
        np.column_stack([after.x, after.y, np.full(first.x.size, np.nan)]),
        region,
    )
    if use_heights is False or kind not in ("helmert", "shift") or first.z is None or second.z is None:
        return sample, problem, notices
    if not use_heights and (first.orthometric or second.orthometric):
        text = tr("H is a height above sea level, so heights are not fitted; {overrule}", overrule=OVERRULE)
        return sample, problem, [Message("heights-unused", text)]
    given = np.column_stack([after.x, after.y, np.where(np.isfinite(first.z + second.z), after.z, np.nan)])
    blunders: tuple[str, ...] = ()
    if not use_heights:
        given[:, 2], blunders, notices = screen_heights(region, problem.source, given, sample.ids)
    return sample, replace(problem, target=given, height_blunders=blunders), notices
