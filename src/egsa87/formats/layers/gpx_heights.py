"""Heights in GPX. <ele> is above sea level, and the ellipsoidal height is <ele> plus <geoidheight>, where it is given.

That sea level is the receiver's own geoid, which can be metres from the Greek one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from egsa87.errors import GridError, InputError
from egsa87.formats.job import Job
from egsa87.formats.layers.layer import Layer
from egsa87.geodesy.numeric import Floats
from egsa87.model.operation import Operation
from egsa87.wording import tr

Undulations = Callable[[Floats], Floats]
"""N at rows of λ, φ; NaN beyond the geoid."""


def _geoid(job: Job) -> Undulations:
    options = job.options
    to_sea = Operation("htrs07", "htrs07", heights="orthometric", grid_dir=options.grid_dir, geoid=options.geoid)
    return lambda rows: -np.asarray(to_sea.transform(rows[:, 0], rows[:, 1], 0.0, errors="nan").z)


def needs_ellipsoidal(job: Job) -> bool:
    """Whether the job takes Z as an ellipsoidal height, and so must not be given <ele>."""
    if job.options.heights is None:
        return job.to is not None and job.to.form == "geocentric"
    satellite = job.source is None or job.source.satellite
    return job.options.heights == "ellipsoidal" or (job.options.heights == "orthometric" and satellite)


class Reading:
    """Turns <ele> into the Z that the job needs."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._undulations: Undulations | None = None

    def heights(self, rows: Floats, separations: Floats) -> Floats:
        """`rows` are λ, φ and <ele>. What is missing is NaN."""
        job, elevations = self._job, rows[:, 2]
        if not needs_ellipsoidal(job) or job.writes is None:
            return elevations
        heights: Floats = elevations + separations
        if not (lacking := np.isnan(heights) & ~np.isnan(elevations)).any():
            return heights
        if job.options.heights != "orthometric":
            cause = tr(
                "{name}: <ele> is above sea level, and where there is no <geoidheight> it gives no ellipsoidal height. "
                "Leave out --heights, and choose a system that is not X Y Z, to keep it as it is. If your program "
                "wrote ellipsoidal heights there, convert the file to .gpkg in that way, and then convert that",
                name=job.name,
            )
            raise InputError(cause, code="height-kind")
        note_kept(job)
        self._undulations = self._undulations or _geoid(job)
        heights[lacking] = elevations[lacking] + np.nan_to_num(self._undulations(rows[lacking]))  # taken off again
        return heights


def note_kept(job: Job) -> None:
    text = tr(
        "<ele> with no <geoidheight> is above sea level already, and is kept. It rests on the receiver's own geoid, "
        "which can be metres from the Greek one"
    )
    job.notice("heights-kept", text)


class Heights(NamedTuple):
    """What a point is written with; NaN for what it lacks. `ellipsoidal` has no place but an extension."""

    elevation: float
    separation: float = np.nan
    ellipsoidal: float = np.nan


class Writing:
    """Turns the Z of a moved layer into <ele>."""

    def __init__(self, job: Job, layer: Layer) -> None:
        self._job = job
        self._undulations: Undulations | None = None
        self.ellipsoidal = layer.height_kind == "ellipsoidal" or (layer.height_kind == "keep" and self._is_h(layer))
        if self.ellipsoidal:
            try:
                self._undulations = _geoid(job)
            except GridError as error:
                if error.code != "geoid-missing" or job.options.geoid:
                    raise
                text = tr(
                    "the heights are ellipsoidal and GPX's <ele> is above sea level, so they go into the extension "
                    "h_ellipsoidal. With a geoid (--geoid FILE) they are converted"
                )
            else:
                text = tr("GPX's <ele> is above sea level, so the ellipsoidal heights are <ele> plus <geoidheight>")
            job.notice("gpx-heights", text)

    def _is_h(self, layer: Layer) -> bool:
        """Whether a Z that was kept is known to be h. Where it may be, the user is told."""
        job, height = self._job, layer.evidence.height
        said = height.said if height else ""
        if said in ("orthometric", "elevation") or job.reads.degrees_only:
            return False
        satellite = job.reads.kind != "list" or job.place(layer.evidence).source.satellite
        if said == "ellipsoidal" and satellite and not job.options.heights:
            return True
        if said or satellite:
            text = tr(
                "Z is written to <ele> as it is, and GPX means it to be above sea level. If it is an ellipsoidal "
                "height, give --heights ellipsoidal"
            )
            job.notice("gpx-heights", text)
        return False

    def of(self, vertices: Floats) -> list[Heights]:
        z = vertices[:, 2] if vertices.shape[1] > 2 else np.full(len(vertices), np.nan)
        if not self.ellipsoidal:
            return list(map(Heights, z.tolist()))
        separations = (self._undulations(vertices) if self._undulations else z * np.nan).round(4)
        elevations = (z - separations).round(4)
        unplaced = np.isnan(elevations)
        if self._undulations and (unplaced & ~np.isnan(z)).any():
            self._job.notice("gpx-heights", tr("points beyond the geoid get no <ele>"))
        columns = elevations, np.where(unplaced, np.nan, separations), np.where(unplaced, z, np.nan)
        return [Heights(*row) for row in np.column_stack(columns).tolist()]
