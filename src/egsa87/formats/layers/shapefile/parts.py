"""Finding the files that make up a Shapefile."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from egsa87.errors import InputError
from egsa87.files import archive
from egsa87.files.side_files import SHAPEFILE_PARTS, first_beside
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers.layer import refuse_many_layers
from egsa87.formats.prj import read_prj
from egsa87.wording import joined, tr

_ENDINGS = (".shp", *SHAPEFILE_PARTS)


@dataclass(frozen=True)
class Parts:
    """`stem` is the name without its ending, with its folder if it is in a zip. `where` is for messages."""

    stem: str
    where: str
    files: dict[str, Path]
    """By ending, in lower case."""

    @property
    def name(self) -> str:
        return PurePosixPath(self.stem).name

    @property
    def evidence(self) -> Evidence:
        prj = self.files.get(".prj")
        return Evidence(prj=read_prj(prj, f"{self.stem}.prj") if prj else None)


def find(job: Job, scratch: Path) -> tuple[list[Parts], archive.Members]:
    """The input's Shapefiles, and the other files in its zip."""
    if job.input.suffix.lower() == ".shp":
        files = {ending: path for ending in SHAPEFILE_PARTS if (path := first_beside(job.input, ending))}
        return [_complete(Parts(job.input.stem, job.name, files | {".shp": job.input}))], {}
    members = archive.unpack(job.input, job.name, scratch)
    by_name = {str(name).casefold(): name for name in members}
    stems = [str(name.with_suffix("")) for name in members if name.suffix.lower() == ".shp"]
    if not stems:
        raise InputError(
            tr("{name} holds no Shapefile; unpack it, and convert what is inside", name=job.name), code="wrong-format"
        )
    refuse_many_layers(job, len(stems))
    found = []
    for stem in stems:
        names = {ending: by_name.pop((stem + ending).casefold(), None) for ending in _ENDINGS}
        files = {ending: members.pop(name) for ending, name in names.items() if name}
        found.append(_complete(Parts(stem, f"{job.name}, {stem}.shp", files)))
    return found, members


def _complete(parts: Parts) -> Parts:
    if missing := [parts.name + ending for ending in (".shp", ".shx", ".dbf") if ending not in parts.files]:
        raise InputError(
            tr(
                "{where}: {names} must be with it. A Shapefile is several files; keep them in one folder or one .zip",
                where=parts.where,
                names=joined(tr(" and "), missing),
            ),
            code="missing-part",
        )
    return parts
