"""Whether a file's data is on Kastellorizo, which has a datum and a zone of its own."""

import numpy as np

from egsa87.formats.evidence import Origin
from egsa87.formats.job import Job
from egsa87.geodesy.numeric import Floats
from egsa87.model.operation import Operation
from egsa87.model.route import Statuses
from egsa87.model.status import Status
from egsa87.model.systems import System
from egsa87.wording import tr


def regions_of(job: Job, source: System, points: Floats) -> Statuses:
    """`KASTELLORIZO` for each row of x, y, z that is read as on the island, and a failure outside Greece."""
    options = job.options
    target, method = (job.target, "official") if job.model else ("htrs07", "shift")
    at = {"epoch": 2007.5}  # at which no velocities are needed
    probe = Operation(source, target, method, options.region, repair=options.repair, model=job.model, options=at)
    z = points[:, 2] if source.form == "geocentric" else 0.0
    statuses: Statuses = probe.transform(points[:, 0], points[:, 1], z, errors="nan").status
    return statuses


def region_for(job: Job, origin: Origin, typical: tuple[float, ...] | None, where: str) -> tuple[bool, bool]:
    """`Placement.on_island` and `one_region`. A list has no one CRS, so there each point has its own region."""
    source, target = origin.system, job.to or origin.system
    on_island = job.options.region == "kastellorizo" or not (source.mainland and target.mainland)
    differs = not on_island and (source.differs_on_island or target.differs_on_island)
    one_crs = job.writes.kind != "list" if job.writes else job.reads.kind != "list"
    if typical and differs and (one_crs or origin.crs):
        on_island = regions_of(job, source, np.array([(*typical, 0.0)[:3]]))[0] == Status.KASTELLORIZO
    in_island_zone = on_island and typical and source.island.box.contains(*typical[:2])
    if (
        in_island_zone
        and origin.crs
        and origin.told_by == "crs"
        and source.form == "plane"
        and source.differs_on_island
    ):
        job.notice(
            "crs-contradicted",
            tr(
                "{names}: its CRS is the mainland's {source}, where these coordinates are open sea; they are read as "
                "Kastellorizo's (--region mainland follows the CRS)",
                names=", ".join(filter(None, (job.name, where))),
                source=source.name,
            ),
        )
    return bool(on_island), differs and one_crs
