"""Whether a file's data is on Kastellorizo, which has a datum and a zone of its own, on the mainland, or on both.

That is for the whole of the data to say, but it comes in blocks. So the sample gives a first answer, a `Watch` looks at
every later point, and if one changes the answer, the job starts again with what it has learnt.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.evidence import Origin, Placement, Region
from egsa87.formats.job import Job
from egsa87.geodesy.numeric import Floats
from egsa87.model.job import Call
from egsa87.model.legs import IslandForm
from egsa87.model.operation import Operation
from egsa87.model.route import Statuses
from egsa87.model.status import FIRST_FAILURE, Message, Status
from egsa87.model.systems import TM87, ZONE_24_BOX, System
from egsa87.wording import joined, tr

# What a job can learn, each of one layer or of all.
_ELSEWHERE, _SEA, _ONE_CRS = "elsewhere", "sea", "one CRS"

_SEA_MARGIN = 12_000.0
"""Read in the mainland's zone, the island's own coordinates are open sea. Data this near that patch is at sea too."""


class Reconsider(Exception):
    """The region was misjudged. The job must start again, with `fact` in `Job.learnt`."""

    def __init__(self, what: str, where: str = "") -> None:
        self.fact = what, where


def regions_of(job: Job, region: Region, points: Floats) -> Statuses:
    """`KASTELLORIZO` for each row of x, y, z that is read as on the island, and a failure where none is converted."""
    x, y, z = points[:, 0], points[:, 1], points[:, 2] if region.source.form == "geocentric" else 0.0
    if job.model:
        return np.asarray(Operation(region.source, job.target, model=job.model).transform(x, y, z, errors="nan").status)
    status: Statuses = _probe(job, region).transform(x, y, z, errors="nan").status
    if region.otherwise:
        otherwise = regions_of(job, region.otherwise, points)
        if ((status >= FIRST_FAILURE) & (otherwise < FIRST_FAILURE)).any():
            return otherwise
    if region.name != "mainland":
        on_island = _probe(job, replace(region, name="kastellorizo")).transform(x, y, z, errors="nan").status
        status[on_island < FIRST_FAILURE] = Status.KASTELLORIZO
    return status


def _probe(job: Job, region: Region) -> Operation:
    """It needs no grids. Nor does it need the true epoch, which moves no point by more than metres."""
    options = {"island": region.form, "allow_approximate": job.options.allow_approximate, "epoch": 2007.5}
    across = "egsa87-geo" if region.source.satellite else "htrs07"  # within a datum, any point would pass
    return Operation(region.source, across, "shift", region.name, repair=job.options.repair, options=options)


def region_for(job: Job, origin: Origin, sample: Floats, where: str) -> tuple[bool, Region]:
    """`Placement.on_island` and `region`, for a sample of rows of x, y, z."""
    source, target, asked = origin.system, job.to or origin.system, job.options.region
    plain = Region(source, asked, where=where)
    if job.model or asked == "mainland":
        return asked == "kastellorizo" or not (source.mainland and target.mainland), plain
    # A list has no one CRS, so there each point may have its own region.
    from_list, to_list = job.reads.kind == "list", (job.writes or job.reads).kind == "list"
    declared = bool(origin.crs) and not from_list and source.differs_on_island and not job.options.repair
    island = replace(plain, name="kastellorizo", form=IslandForm(read_stretched=declared))
    named_24 = source.mainland is None and source.island.box == ZONE_24_BOX and origin.told_by == "option"
    if named_24:  # the name tells how the island was made, and the rest is plain EPSG:2100
        source = replace(source, mainland=TM87)
    sea = (_SEA, where) in job.learnt or _near_own_zone(source, sample[:, 0], sample[:, 1]).any()
    form = IslandForm(
        read_own=named_24 or not source.differs_on_island or ((from_list or bool(job.options.repair)) and not sea),
        read_stretched=not named_24 and (declared or (source.differs_on_island and source.form != "plane")),
        write_stretched=not to_list and target.differs_on_island,
    )
    whole = Region(source, "auto", form, where=where)

    forced = asked == "kastellorizo" or not (source.mainland and target.mainland)
    if not forced and from_list and to_list and not named_24:
        return False, whole
    alone = forced or ((_ELSEWHERE, where) not in job.learnt and _on_island_alone(job, sample, island, whole))
    if not forced and not (alone and (source.differs_on_island or target.differs_on_island or named_24)):
        return alone, whole
    if origin.told_by == "crs" and origin.crs and _in_own_zone(origin.system, sample[:, 0], sample[:, 1]).any():
        job.notice(
            "crs-contradicted",
            tr(
                "{place}: its CRS is the mainland's {source}, where these coordinates are open sea; they are read as "
                "Kastellorizo's (--region mainland follows the CRS)",
                place=joined(", ", filter(None, (job.name, where))),
                source=source.name,
            ),
        )
    if forced:
        return True, island
    # What a GIS wrote as EPSG:2100 may be 315 m off, and is not passed off as the island's official coordinates.
    stays = declared and target.datum is source.datum and source.name == "egsa87"
    stays = stays and bool(ZONE_24_BOX.contains(sample[:, 0], sample[:, 1]).any())
    stretched = not to_list and (stays or (_ONE_CRS, "") in job.learnt)
    return not stretched, replace(island, form=island.form._replace(write_stretched=stretched), otherwise=whole)


def _on_island_alone(job: Job, sample: Floats, island: Region, whole: Region) -> bool:
    """Points that could not be converted anyway do not count."""
    source = island.source
    x, y = sample[:, 0], sample[:, 1]
    z = sample[:, 2] if source.form == "geocentric" else np.zeros(len(sample))

    def taken(region: Region, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
        probe = _probe(job, region)
        return np.asarray(probe.transform(x[chosen], y[chosen], z[chosen], errors="nan").status < FIRST_FAILURE)

    there = taken(island, np.ones(len(sample), bool))
    return bool(there.any()) and not taken(whole, ~there).any()


def _in_own_zone(source: System, x: Floats, y: Floats, margin: float = 0.0) -> NDArray[np.bool_]:
    """The numbers that are both Kastellorizo's in its own zone and open sea in the mainland's."""
    if source.name not in ("egsa87", "tm07"):
        return np.zeros(x.shape, bool)
    return np.asarray(source.island.box.grown(margin).contains(x, y))


def _near_own_zone(source: System, x: Floats, y: Floats) -> NDArray[np.bool_]:
    near = _in_own_zone(source, x, y, _SEA_MARGIN)
    return near & ~_in_own_zone(source, x, y) if near.any() else near


def hold_to_one_crs(job: Job, placements: list[Placement]) -> None:
    """Where layers must share a CRS, one that is on the island alone is written like the others."""
    shared = job.writes and job.writes.one_crs and job.target.differs_on_island
    if shared and (_ONE_CRS, "") not in job.learnt and len({placement.on_island for placement in placements}) > 1:
        raise Reconsider(_ONE_CRS)


class Watch:
    """The `formats.mover.Watch` of one Placement. `operation_for` gives what would convert the data in a region."""

    def __init__(self, job: Job, region: Region, operation_for: Callable[[Region], Operation]) -> None:
        self._job, self._region, self._operation_for = job, region, operation_for
        self._in_own_zone = self._at_sea = False

    @cached_property
    def _otherwise(self) -> Operation | None:
        return self._operation_for(self._region.otherwise) if self._region.otherwise else None

    def see(self, x: Floats, y: Floats, z: Floats, status: Statuses, call: Call) -> None:
        region = self._region
        if region.otherwise and self._job.writes and (failed := np.flatnonzero(status == Status.OUTSIDE.value)).size:
            assert self._otherwise
            heights = np.broadcast_to(z, x.shape)[failed]
            result = self._otherwise.transform(x[failed], y[failed], heights, errors="nan", call=call.part(failed))
            if (result.status < FIRST_FAILURE).any():
                raise Reconsider(_ELSEWHERE, region.where)
        if region.name == "auto" and not self._job.model and _in_own_zone(region.source, x, y, _SEA_MARGIN).any():
            self._in_own_zone |= bool(_in_own_zone(region.source, x, y).any())
            self._at_sea |= bool(_near_own_zone(region.source, x, y).any())
            if self._in_own_zone and self._at_sea and region.form.read_own and self._job.writes:
                raise Reconsider(_SEA, region.where)

    def cause(self, x: float, y: float, z: float, call: Call) -> Message | None:
        if not self._otherwise:
            return None
        if self._otherwise.move_one(x, y, z, Call(call.extras))[3] >= FIRST_FAILURE:
            return self._otherwise.cause(x, y, z, call)
        if self._job.writes:
            raise Reconsider(_ELSEWHERE, self._region.where)
        return None

    def report(self) -> None:
        region, job = self._region, self._job
        # A list's points could have been the island's. In other files, points all round the patch leave no doubt.
        if self._in_own_zone and not region.form.read_own and (job.reads.kind == "list" or not self._at_sea):
            job.notice(
                "island-or-sea",
                tr(
                    "{place}: some coordinates could be Kastellorizo's, in its own zone, but are read like the rest, "
                    "which puts them in open sea. If they are the island's, convert them apart from the rest",
                    place=joined(", ", filter(None, (job.name, region.where))),
                ),
            )
