"""Pipelines are run by PROJ itself, and compared with the Transformer, before they are given to anyone."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj

from egsa87.errors import InputError
from egsa87.export.sample import metres_apart, scatter
from egsa87.export.steps import DEGREES_TO_RADIANS, Step, backwards, grids_of, pipeline_text
from egsa87.export.ways import Way
from egsa87.geodesy.numeric import Floats
from egsa87.model.geoid import Geoid
from egsa87.model.systems import DEGREES_BOX
from egsa87.model.transformer import Transformer
from egsa87.wording import tr

TOLERANCE = 0.0005
_POINTS = 20_000
_HEIGHTS = (-100.0, 3000.0)  # Greek land
_MOST_LOST = 0.02  # a fitted model's fence takes a thin rim off its area


def covers(geoid: Geoid, way: Way) -> bool:
    """Whether the geoid reaches any of the way's area."""
    return bool(np.isfinite(geoid.undulation(*_points(way)[:2])).any())


@dataclass(frozen=True)
class Bench:
    """Runs steps with their grids in a scratch folder."""

    folder: Path

    def prove(self, way: Way, ours: Transformer) -> tuple[float, float]:
        """The largest distance from `ours`, heights included, there and back. Refuses a way that PROJ cannot follow."""
        start = _points(way)
        end = _transformed(ours, start)
        there = metres_apart(self._run(way.steps, start), end, geographic=False)
        home = _transformed(ours.inverse, end)
        back = metres_apart(self._run(backwards(way.steps), end), home, geographic=way.frame is not None)
        return _largest(there[np.isfinite(end[0])], way), _largest(back[np.isfinite(home[0])], way)

    def geoid_error(self, step: Step, geoid: Geoid) -> float | None:
        """The largest difference in N; None if the geoid is too small for any point to fall on it."""
        longitude, latitude = scatter(DEGREES_BOX, 10 * _POINTS)
        theirs = self._run([DEGREES_TO_RADIANS, step], np.array([longitude, latitude, 0 * latitude]))[2]
        errors = np.abs(theirs - geoid.undulation(longitude, latitude))
        return max(errors[np.isfinite(errors)].tolist(), default=None)

    def _run(self, steps: Sequence[Step], points: Floats) -> Floats:
        for grid in grids_of(steps):
            if not (self.folder / grid.name).exists():
                (self.folder / grid.name).write_bytes(grid.content)
        try:
            pipeline = pyproj.Transformer.from_pipeline(pipeline_text(steps, self.folder))
        except pyproj.exceptions.ProjError as error:
            raise InputError(
                tr(
                    "pyproj's PROJ {version} cannot run the pipelines to check them; they need 9.4 or later. {error}",
                    version=pyproj.proj_version_str,
                    error=error,
                ),
                code="export-old-proj",
            ) from None
        return np.array(pipeline.transform(*points))


def _points(way: Way) -> Floats:
    points = (*scatter(way.box, _POINTS), np.linspace(*_HEIGHTS, _POINTS))
    return np.array(way.frame.to_geographic(*points) if way.frame else points)


def _transformed(transformer: Transformer, points: Floats) -> Floats:
    result = transformer.transform(*points, errors="nan")
    return np.array([result.x, result.y, result.z])


def _largest(distances: Floats, way: Way) -> float:
    answered = distances[np.isfinite(distances)]
    if answered.size <= (1 - _MOST_LOST) * distances.size:
        cause = tr(
            "fail at {failed:,} of {count:,} points", failed=distances.size - answered.size, count=distances.size
        )
    elif answered.max() > TOLERANCE:
        cause = tr(
            "be up to {max:.1f} mm from it, where {tolerance:g} mm is allowed",
            max=answered.max() * 1000.0,
            tolerance=TOLERANCE * 1000.0,
        )
    else:
        return float(answered.max())
    raise InputError(
        tr(
            "PROJ's steps cannot express this model between {source} and {target}: they would {cause}. Its "
            "corrections are too large or too steep, or its area too thin; `egsa87 convert` can still apply it",
            source=way.source,
            target=way.target,
            cause=cause,
        ),
        code="export-inexact",
    )
