"""The .prj beside a file."""

from pathlib import Path

from egsa87.crs.wkt import esri_wkt
from egsa87.files.encodings import read_small_text
from egsa87.files.side_files import beside, sharing
from egsa87.formats.evidence import Prj

_MOST_BYTES = 2**16
_CLOUDS = {".las", ".laz"}


def read_prj(path: Path, name: str, rival: str = "") -> Prj:
    return Prj(name, read_small_text(path, _MOST_BYTES), rival)


def prj_beside(path: Path) -> Prj | None:
    for found in beside(path, ".prj")[:1]:
        # A cloud and its compressed twin are the same data.
        rivals = [file for file in sharing(path, ".prj") if not {file.suffix.lower(), path.suffix.lower()} <= _CLOUDS]
        return read_prj(found, found.name, rivals[0].name if rivals else "")
    return None


def write_prj(path: Path, crs: str) -> None:
    path.with_suffix(".prj").write_text(esri_wkt(crs), encoding="utf-8")
