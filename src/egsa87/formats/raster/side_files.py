"""The files beside a raster: its world file, .aux.xml, mask and overviews."""

import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from egsa87.errors import InputError
from egsa87.files.encodings import read_small_text
from egsa87.files.side_files import first_beside, world_endings
from egsa87.formats.raster.kinds import ASCII_GRID, raster_kind
from egsa87.libraries.rasterio import Affine
from egsa87.wording import tr

MAX_TEXT_BYTES = 64 * 2**20
_TO_CENTRE = Affine.translation(0.5, 0.5)  # a world file places the centre of the first pixel, GDAL its corner


@dataclass(frozen=True)
class SideFiles:
    world: Path | None
    aux: Path | None
    mask: Path | None
    overviews: Path | None


def find_side_files(raster: Path) -> SideFiles:
    return SideFiles(
        None if raster_kind(raster) is ASCII_GRID else first_beside(raster, *world_endings(raster.suffix)),
        *(first_beside(raster, ending, whole_name=True) for ending in (".aux.xml", ".msk", ".ovr")),
    )


def _unusable(path: Path, cause: str) -> InputError:
    return InputError(tr("{name} is cut or damaged: {cause}", name=path.name, cause=cause), code="corrupt")


def read_text(path: Path) -> str:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise _unusable(path, tr("it is over the limit of {max_text_bytes} MB", max_text_bytes=MAX_TEXT_BYTES >> 20))
    return read_small_text(path, MAX_TEXT_BYTES)


def read_world_file(path: Path) -> Affine:
    words = read_text(path).replace(",", ".").split()
    try:
        a, d, b, e, c, f = numbers = [float(word) for word in words]
        if not all(map(math.isfinite, numbers)):
            raise ValueError
    except ValueError:
        raise _unusable(path, tr("a world file holds six numbers, one a line")) from None
    return Affine(a, b, c, d, e, f) @ ~_TO_CENTRE


def seems_cut(world_file: Path) -> bool:
    """Whether it stops short of a line's end, with fewer decimals in the northing than in the easting."""
    easting, northing = (word.partition(".")[2] for word in read_text(world_file).replace(",", ".").split()[-2:])
    return len(northing) < len(easting) and world_file.read_bytes()[-1:] in b"0123456789.,"


def read_aux(path: Path) -> ElementTree.Element:
    text = read_text(path)
    try:
        root = ElementTree.fromstring(text) if "<!DOCTYPE" not in text else None
    except ElementTree.ParseError as error:
        raise _unusable(path, str(error)) from None
    if root is None or root.tag != "PAMDataset":
        raise _unusable(path, tr("it is not GDAL's PAMDataset"))
    return root


def write_world_file(raster: Path, transform: Affine) -> None:
    """With no exponents, which CAD programs misread."""
    a, b, c, d, e, f = (transform @ _TO_CENTRE)[:6]
    lines = [f"{term + 0.0:.18f}" for term in (a, d, b, e)] + [f"{term:.12f}" for term in (c, f)]
    raster.with_suffix(world_endings(raster.suffix)[0]).write_text("\n".join(lines) + "\n", encoding="ascii")


def write_aux(raster: Path, old: Path | None, place: tuple[str, Affine] | None) -> None:
    """`old` without its georeferencing, which would override the raster's own. `place` is the CRS and transform."""
    root = read_aux(old) if old else ElementTree.Element("PAMDataset")
    for element in list(root):
        if element.tag.lower() in ("srs", "geotransform", "gcplist") or element.get("domain") == "xml:ESRI":
            root.remove(element)
    if place:
        ElementTree.SubElement(root, "SRS").text = place[0]
        ElementTree.SubElement(root, "GeoTransform").text = ", ".join(f"{term:.17g}" for term in place[1].to_gdal())
    if len(root):
        ElementTree.indent(root)
        ElementTree.ElementTree(root).write(raster.with_name(f"{raster.name}.aux.xml"), encoding="utf-8")
