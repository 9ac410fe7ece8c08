"""How a file would be read. Nothing is converted, and no grids are needed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from egsa87 import extras
from egsa87.errors import InputError
from egsa87.files.scratch import scratch_folder
from egsa87.formats.evidence import Evidence, Placement, extent_of
from egsa87.formats.options import Options
from egsa87.formats.table import KIND_WORDS
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import FIRST_FAILURE, Message, Status
from egsa87.model.store import PathLike
from egsa87.model.systems import System
from egsa87.pipeline.conversion import Conversion
from egsa87.pipeline.placement import decide
from egsa87.pipeline.regions import regions_of
from egsa87.wording import joined, tr, trn

if TYPE_CHECKING:
    from egsa87.formats.layers.layer import Layer

_WORDS = {
    "ellipsoidal": tr("ellipsoidal"),
    "orthometric": tr("orthometric"),
    "elevation": tr("elevation"),
    "unlabelled": tr("unlabelled"),
    "mainland": tr("mainland"),
    "kastellorizo": tr("kastellorizo"),
    "both": tr("both"),
}


@dataclass
class Inspection:
    """`str()` gives the lines that the command prints. What the file does not tell, or not cheaply, is None."""

    input: str
    format: str
    kind: str
    read: str
    """How the file was understood, in words."""
    system: str | None = None
    """As `--from` takes it."""
    told_by: str | None = None
    why: str | None = None
    axis_order: str | None = None
    heights: str | None = None
    """ "ellipsoidal" or "orthometric" if the file says so, "elevation" if it only suggests it, else "unlabelled"."""
    region: str | None = None
    """ "mainland", "kastellorizo" or "both"."""
    extent: tuple[float, ...] | None = None
    """The least x and y and the greatest, in the file's own system."""
    count: int | None = None
    notices: list[Message] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        return asdict(replace(self, notices=[])) | {"notices": [{"code": c, "text": str(t)} for c, t in self.notices]}

    def __str__(self) -> str:
        named = self.read.casefold().startswith(self.format.casefold())
        corners = [f"{value:.12g}" for value in self.extent or ()]
        lines = [
            (tr("format      "), self.read if named else self.format + ", " + self.read),
            (tr("system      "), self.system and tr("{system}, because {why}", system=self.system, why=self.why)),
            (tr("axis order  "), self.axis_order),
            (tr("heights     "), self.system and _WORDS.get(self.heights or "", self.heights or tr("none"))),
            (tr("region      "), self.region and _WORDS[self.region]),
            (
                tr("extent      "),
                corners and tr("{least} to {greatest}", least=", ".join(corners[:2]), greatest=", ".join(corners[2:])),
            ),
            (tr("count       "), self.count is not None and _counted(self.count)[self.kind]),
        ]
        return joined("\n  ", [self.input, *(label + str(value) for label, value in lines if value)])


def _counted(count: int) -> dict[str, str]:
    return {
        "list": trn("{count:,} row", "{count:,} rows", count),
        "layer": trn("{count:,} feature", "{count:,} features", count),
        "drawing": trn("{count:,} entity", "{count:,} entities", count),
        "point cloud": trn("{count:,} point", "{count:,} points", count),
        "raster": trn("{count:,} pixel", "{count:,} pixels", count),
    }


class Look(NamedTuple):
    """An inspection, with the system and some rows of x, y, z for a map."""

    inspection: Inspection
    system: System | None
    points: Floats


def inspect(path: PathLike, *, name: str | None = None, **options: Any) -> Inspection:
    """Say how `convert` would read a file. The options are its own, and `to` may be left out.

    A file that `convert` would refuse to read raises the same error. `name` is what messages call it.
    """
    return look(Conversion(Path(path), None, Options(**options), name=name)).inspection


def look(job: Conversion, surveyed: list[Evidence] | None = None) -> Look:
    """`surveyed` is the Evidence, if the caller has it already."""
    if extra := job.reads.extra:
        extras.require(extra, tr("reading a {kind}", kind=KIND_WORDS[job.reads.kind]))
    with scratch_folder() as scratch:
        parts = surveyed or getattr(job.reads.code, "survey", _survey_layers)(job, scratch)
    found = Inspection(job.name, job.reads.title, job.reads.kind, job.summary.read, notices=job.summary.notices)
    counts = [part.count for part in parts]
    found.count = None if None in counts else sum(filter(None, counts))
    parts = [part for part in parts if len(part.sample)] or [part for part in parts if part.crs or part.prj][:1]
    if not parts:
        return Look(found, None, np.empty((0, 3)))
    placed = [(part, decide(job, part)) for part in parts]
    first, placement = placed[0]
    system, found.told_by, found.why, _ = placement.origin
    if others := [part.where for part, other in placed if other.origin.system.name != system.name]:
        job.notice(
            "layers-differ",
            tr(
                "{where} is described; {others} is in another system (see --layer)", where=first.where, others=others[0]
            ),
        )
    placed = [(part, other) for part, other in placed if other.origin.system.name == system.name]
    points = np.concatenate(
        [_x_first(part, other, part.sample if part.spread is None else part.spread) for part, other in placed]
    )
    found.system = system.wkt if system.wkt and not re.fullmatch(r"\w+:\d+", system.name) else system.name
    found.axis_order = ",".join(system.axes[1::-1] if placement.y_first else system.axes[:2])
    if system.form != "geocentric" and (first.height or np.isfinite(points[:, 2]).any()):
        found.heights = (first.height.said if first.height else "") or "unlabelled"
    corners = [_x_first(part, other, part.extent) for part, other in placed if part.extent is not None]
    if len(corners) == len(placed) and (extent := extent_of(np.vstack(corners))) is not None:
        found.extent = tuple(extent.ravel().tolist())
    found.region = _region(job, placement, points)
    return Look(found, system, points)


def _x_first(evidence: Evidence, placement: Placement, rows: Floats) -> Floats:
    return rows[:, [1, 0, 2][: rows.shape[1]]] if evidence.y_first is None and placement.y_first else rows


def _region(job: Conversion, placement: Placement, points: Floats) -> str | None:
    if job.model and not job.to:
        return None
    statuses = regions_of(job, placement.region, points)
    on_island = (statuses[statuses < FIRST_FAILURE] == Status.KASTELLORIZO) | (placement.region.source.mainland is None)
    if not len(on_island):
        return None
    return "kastellorizo" if on_island.all() else "both" if on_island.any() else "mainland"


def _survey_layers(job: Conversion, scratch: Path) -> list[Evidence]:
    from egsa87.formats.layers.geometry_mover import surveyed
    from egsa87.formats.layers.layer import describe
    from egsa87.pipeline.features import chosen_layers

    layers = [layer for layer in chosen_layers(job, scratch) if layer.spatial]
    parts = [surveyed(job, layer) for layer in layers]
    describe(job, ((layer.name, part.count or layer.count) for layer, part in zip(layers, parts, strict=True)))
    return parts


@contextmanager
def placed_layers(path: Path, options: Options) -> Iterator[list[tuple["Layer", Placement]]]:
    """The layers of a GIS file that have coordinates, as they are, for an analysis."""
    from egsa87.formats.layers.geometry_mover import surveyed
    from egsa87.pipeline.features import chosen_layers

    job = Conversion(path, None, options)
    if job.reads.kind != "layer":
        raise InputError(
            tr("{path} is not a GIS layer, such as .gpkg, .shp or .geojson", path=path), code="unsupported-format"
        )
    with scratch_folder() as scratch:
        parts = [(layer, surveyed(job, layer)) for layer in chosen_layers(job, scratch) if layer.spatial]
        yield [(layer, decide(job, part)) for layer, part in parts if len(part.sample)]
