"""The horizontal error of a method or a fitted model at control points, as in [G §4]."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87 import extras
from egsa87.analysis.common_points import Sample, records, rms
from egsa87.analysis.evaluation.suspects import FEWEST_POINTS, find_suspects
from egsa87.errors import InputError
from egsa87.formats.lists.points import Pairs, Points
from egsa87.geodesy.numeric import Floats
from egsa87.model.datums import EGSA87
from egsa87.model.fitted import FittedModel, as_model
from egsa87.model.notices import KASTELLORIZO, NO_HEIGHTS
from egsa87.model.operation import Operation
from egsa87.model.parameters import TM87
from egsa87.model.status import Message, Status
from egsa87.model.store import PathLike
from egsa87.wording import tr

PERCENTILES = (50, 90, 95, 99)
PUBLISHED = {"count": 743, "min": 0.0, "max": 0.242, "p50": 0.041, "p90": 0.097, "p95": 0.126, "p99": 0.188}
"""The official model at the paper's own independent trig points, in metres."""
PUBLISHED_SOURCE = tr("Gianniou, Stavropoulou and Mastoris, §4: the official model at 743 independent trig points")
_ANOTHER_METHOD = 0.3  # metres; a median error of the official model beyond this is not its own


@dataclass(frozen=True, eq=False)
class Residuals:
    """Vectors at points: the given position less the computed one, in metres.

    `x` and `y` place the points on one plane: the 24° zone, also for Kastellorizo. `lon` and `lat` are None if the
    points are in no known system, and `x` and `y` are then their own.
    """

    ids: list[str]
    x: Floats
    y: Floats
    lon: Floats | None
    lat: Floats | None
    d_east: Floats
    d_north: Floats

    @property
    def errors(self) -> Floats:
        """The vectors' lengths."""
        return np.hypot(self.d_east, self.d_north)

    @property
    def count(self) -> int:
        return len(self.ids)

    @property
    def rms(self) -> float:
        return rms(self.errors)

    @property
    def statistics(self) -> dict[str, float]:
        """`min`, `max`, `p50` to `p99` (interpolated linearly) and `rms`."""
        errors = self.errors
        percentiles = {f"p{rank}": float(np.percentile(errors, rank)) for rank in PERCENTILES}
        return {"min": float(errors.min()), "max": float(errors.max()), **percentiles, "rms": self.rms}

    def _named(self, marked: NDArray[np.bool_]) -> list[str]:
        return [self.ids[row] for row in np.flatnonzero(marked)]

    def _records(self, **more: NDArray[Any]) -> list[dict[str, Any]]:
        where = {"x": self.x.round(3), "y": self.y.round(3)}
        if self.lon is not None and self.lat is not None:
            where = {"lon": self.lon.round(9), "lat": self.lat.round(9)}
        vectors = {"dE": self.d_east.round(4), "dN": self.d_north.round(4), "error": self.errors.round(4)}
        return records(id=self.ids, **where, **vectors, **more)


@dataclass(frozen=True, eq=False)
class Evaluation(Residuals):
    """What `evaluate` found. `method` is "fitted" for a fitted model."""

    method: str
    description: str
    is_suspect: NDArray[np.bool_]
    sample: Sample
    notices: tuple[Message, ...]

    @property
    def suspects(self) -> list[str]:
        """The identifiers of points that disagree with their neighbours."""
        return self._named(self.is_suspect)

    def to_dict(self) -> dict[str, Any]:
        """What `egsa87 evaluate --json` prints."""
        return {
            "method": self.method,
            "count": self.count,
            **{name: round(value, 6) for name, value in self.statistics.items()},
            "mean_dE": round(float(self.d_east.mean()), 6),
            "mean_dN": round(float(self.d_north.mean()), 6),
            "suspects": self.suspects,
            "published": {"source": PUBLISHED_SOURCE, **PUBLISHED},
            **self.sample.to_dict(),
            "notices": [notice._asdict() for notice in self.notices],
            "points": self._records(suspect=self.is_suspect),
        }


def evaluate(
    pairs: Pairs,
    method: str = "official",
    *,
    model: FittedModel | PathLike | None = None,
    inverse: bool = False,
    region: str = "auto",
    grid_dir: PathLike | None = None,
    skip_bad: bool = False,
) -> Evaluation:
    """Transform each point, and compare the result with the position given for it.

    Args:
        method, model, region, grid_dir: as for a Transformer.
        inverse: go from the target side to the source side, and compare there.
        skip_bad: leave out, and account for, points that cannot be transformed. By default they are refused.
    """
    extras.require("analysis", tr("evaluating a model"))
    sample = Sample.of(pairs)
    fitted = None if model is None else as_model(model)
    order = -1 if inverse else 1  # in which the source and the target side are taken
    given_as_plane = None
    if fitted and not fitted.crosses_datums:
        require_planes(sample, tr("this model joins two planes"))
        start: object = "target" if inverse else "source"
        plane = "source" if inverse else "target"
    else:
        purpose = (tr("this model"),) if fitted else (tr("evaluating a method"), tr("; for other pairs give --model"))
        start, given = sample.systems(*purpose)[::order]
        plane = "tm07" if inverse else "egsa87"
        given_as_plane = Operation(given, plane, "helmert", region)  # within a datum, the method plays no part
    tested = Operation(start, plane, method, region, grid_dir=grid_dir, model=fitted)
    sample = sample.screened(*(tested, given_as_plane)[::order], skip_bad=skip_bad)

    first, second = (sample.pairs.source, sample.pairs.target)[::order]
    computed = sample.moved(tested, first)
    known = sample.moved(given_as_plane, second) if given_as_plane else second
    d_east, d_north = known.x - computed.x, known.y - computed.y
    x, y, lon, lat = locate(sample)

    notices = list(sample.notices)
    if (on_island := computed.status == Status.KASTELLORIZO).any():
        notices.append(KASTELLORIZO)
        if not fitted and method != "official":
            text = tr(
                "the {method} method is not tested on Kastellorizo: the island's own official shift takes its place "
                "at {count:,} of the {size:,} points",
                method=method,
                count=on_island.sum(),
                size=on_island.size,
            )
            notices.append(Message("method-replaced", text))
            method = "official" if on_island.all() else method
    if given_as_plane and first.z is None and second.z is None:
        notices.append(NO_HEIGHTS)
    if len(x) < FEWEST_POINTS:
        notices.append(
            Message(
                "few-points",
                tr("suspects cannot be told among fewer than {fewest_points} points", fewest_points=FEWEST_POINTS),
            )
        )
    if not fitted and method == "official" and np.median(np.hypot(d_east, d_north)) > _ANOTHER_METHOD:
        text = tr(
            "the errors are too large for the official model; `egsa87 diagnose` names the method that made the pairs"
        )
        notices.append(Message("try-diagnose", text))
    is_suspect = find_suspects(np.column_stack([x, y]), np.column_stack([d_east, d_north]))
    if is_suspect.any() and (not fitted.surface.corrections if fitted else method != "official"):
        text = tr("with no correction grids, a suspect may be a sound point at a place where the datum is distorted")
        notices.append(Message("suspects-without-grids", text))
    description = tr("the official model") if method == "official" else tr("the {method} method", method=method)
    if on_island.all():
        description = tr("the official Kastellorizo shift")
    return Evaluation(
        *(sample.ids, x, y, lon, lat, d_east, d_north),
        method="fitted" if fitted else method,
        description=tr("a fitted model ({description})", description=fitted.description) if fitted else description,
        is_suspect=is_suspect,
        sample=sample,
        notices=tuple(notices),
    )


def require_planes(sample: Sample, reason: str) -> None:
    for side in (sample.pairs.source, sample.pairs.target):
        if side.system and side.system.form != "plane":
            advice = sample.naming_advice or (
                tr(
                    "; convert those points to tm07 or egsa87 first, or if they are local, give --from local or --to "
                    "local"
                )
            )
            raise InputError(
                tr("{reason}, and {system} is not one{advice}", reason=reason, system=side.system.name, advice=advice),
                code="not-plane",
            )


def locate(sample: Sample) -> tuple[Floats, Floats, Floats | None, Floats | None]:
    """x, y, lon and lat for `Residuals`, from the first side that is wholly in Greece."""
    for side in (sample.pairs.source, sample.pairs.target):
        if degrees := _degrees(sample, side):
            return *TM87.geographic_to_plane(*degrees), *degrees
    return sample.pairs.source.x, sample.pairs.source.y, None, None


def _degrees(sample: Sample, side: Points) -> tuple[Floats, Floats] | None:
    if side.system is None:
        return None
    degrees = "egsa87-geo" if side.system.datum is EGSA87 else "htrs07"
    found = sample.moved(Operation(side.system, degrees, "helmert"), side)
    return (found.x, found.y) if np.isfinite(found.x).all() else None
