"""ESRI ASCII grids: a header of keywords, then the values row by row from the north. GDAL reads them."""

import re
import shutil
from codecs import BOM_UTF8
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.libraries.rasterio import Affine, Window
from egsa87.wording import tr

if TYPE_CHECKING:
    from egsa87.formats.raster.pixels import Pixels

_NUMBER = rb"[-+]?(?:(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:e[-+]?\d++)?|nan|inf)(?!\S)"
_KEYWORD = rb"ncols|nrows|[xy]ll(?:corner|center)|cellsize|dx|dy|nodata_value"
_HEADER_LINE = re.compile(rb"\s*(%s)[ \t]+(%s)[ \t]*\r?\n?" % (_KEYWORD, _NUMBER), re.IGNORECASE)
_VALUES = re.compile(rb"(?:\s*+%s)*+\s*+" % _NUMBER, re.IGNORECASE)
_NOT_INT32 = re.compile(rb"[.,eEnN]|\d{10}")
_LONGEST_WORD = 400
_HEADER_BYTES = 1024
_CHUNK_BYTES = 2**20
_STRIP_CELLS = 2**19
_STRIP_ROWS = 256
_TILE_COLUMNS = 512
_NODATA = -9999


def _header(file: BinaryIO) -> dict[str, bytes]:
    """Leaves the file at the first value."""
    start, found, end = file.read(_HEADER_BYTES), {}, 0
    while line := _HEADER_LINE.match(start, end):
        found[line[1].decode().lower()], end = line[2], line.end()
    file.seek(end)
    return found


def checked_type(path: Path, name: str) -> str:
    """GDAL's name for a type that holds every value.

    Left to itself, GDAL may cut decimals off, takes a word that is no number for 0, and passes over surplus values.
    """
    count = 0
    with path.open("rb") as file:
        if file.read(len(BOM_UTF8)) == BOM_UTF8:
            cause = tr("{name} starts with a byte order mark, which GDAL cannot read; save it as ANSI", name=name)
            raise InputError(cause, code="corrupt")
        file.seek(0)
        header = _header(file)
        if not all(header.get(key, b"").isdigit() for key in ("ncols", "nrows")):
            raise _damaged(name, tr("its header lacks a whole number for ncols or nrows"))
        cells, whole = (
            int(header["ncols"]) * int(header["nrows"]),
            not _NOT_INT32.search(header.get("nodata_value", b"")),
        )
        place, rest = file.tell(), b""
        while text := rest + (chunk := file.read(_CHUNK_BYTES)):
            words = text.rsplit(None, 1)
            rest = words.pop() if chunk and not text[-1:].isspace() and len(words[-1]) <= _LONGEST_WORD else b""
            text = text[: len(text) - len(rest)].removesuffix(b"\x1a")  # the end of a file, to DOS
            good = _VALUES.match(text)
            if good and good.end() < len(text):
                raise _damaged(
                    name,
                    tr(
                        "line {line:,} has {word!r}, which is not a number",
                        line=_line_at(file, place + good.end()),
                        word=text[good.end() :].split()[0][:20].decode("ascii", "replace"),
                    ),
                )
            whole = whole and not _NOT_INT32.search(text)
            count, place = count + len(text.split()), place + len(text)
    if count != cells:
        raise _damaged(
            name, tr("its header promises {promised:,} values, and it holds {found:,}", promised=cells, found=count)
        )
    return "Int32" if whole else "Float64"


def _line_at(file: BinaryIO, place: int) -> int:
    file.seek(0)
    return 1 + sum(file.read(min(_CHUNK_BYTES, place - done)).count(b"\n") for done in range(0, place, _CHUNK_BYTES))


def _damaged(name: str, cause: str) -> InputError:
    return InputError(tr("{name} is cut or damaged: {cause}", name=name, cause=cause), code="corrupt")


def _new_header(transform: Affine, width: int, height: int, nodata: str | None, *, centre: bool = False) -> bytes:
    """The cells must be square and north-up."""
    size, half, anchor = transform.a, transform.a / 2 * centre, "center" if centre else "corner"
    corner = {f"xll{anchor}": transform.c + half, f"yll{anchor}": transform.f - size * height + half}
    lines = {"ncols": str(width), "nrows": str(height)}
    lines |= {key: np.format_float_positional(value, trim="-") for key, value in {**corner, "cellsize": size}.items()}
    lines |= {} if nodata is None else {"NODATA_value": nodata}
    return "".join(f"{key:<13}{text}\n" for key, text in lines.items()).encode("ascii")


def relabel(source: Path, output: Path, transform: Affine, width: int, height: int) -> None:
    """A new header before the very same values."""
    with source.open("rb") as file, output.open("wb") as new:
        old, start = _header(file), file.tell()
        nodata = old["nodata_value"].decode("ascii") if "nodata_value" in old else None
        header = _new_header(transform, width, height, nodata, centre="xllcenter" in old)
        file.seek(0)
        new.write(header.replace(b"\n", b"\r\n") if b"\r\n" in file.read(start) else header)
        shutil.copyfileobj(file, new)


def write(job: Job, pixels: "Pixels") -> None:
    """The format has no mask, so whatever is hidden becomes nodata."""
    cells = pixels.cells
    declared = cells.nodata is not None and np.isfinite(cells.nodata)
    holes = declared or pixels.needs_mask or cells.dtype.kind == "f"
    nodata = str(cells.nodata[()]).removesuffix(".0") if declared else str(_NODATA)
    computed = pixels.new_heights or pixels.resampling not in (None, "nearest")
    with job.output.open("wb") as file:
        file.write(_new_header(pixels.transform, pixels.width, pixels.height, nodata if holes else None))
        for done, (values, shown) in _strips(job, pixels):
            hidden = ~(shown & np.isfinite(values)) | (values == cells.nodata if declared else False)
            for row, is_hidden in zip(values, hidden, strict=True):
                # Seven digits are all that a computed height has; more would treble the file for nothing.
                words = row.astype(np.float32 if computed and row.dtype.kind == "f" else row.dtype).astype(str)
                file.write(" ".join(np.where(is_hidden, nodata, words).tolist()).encode("ascii") + b"\n")
            job.progress(done, pixels.height)


def _strips(job: Job, pixels: "Pixels") -> Iterator[tuple[int, tuple[NDArray[Any], NDArray[np.bool_]]]]:
    """Whole rows of the one band, with the number of rows so far."""
    width, height = pixels.width, pixels.height
    rows = min(_STRIP_ROWS, max(1, _STRIP_CELLS // width))
    for top in range(0, height, rows):
        windows = (
            Window(left, top, min(_TILE_COLUMNS, width - left), min(rows, height - top))
            for left in range(0, width, _TILE_COLUMNS)
        )
        tiles = [tile for _, tile in pixels.tiles(windows, job.options.threads)]
        values, shown = np.hstack([tile[0][0] for tile in tiles]), np.hstack([tile[1] for tile in tiles])
        yield min(top + rows, height), (values, shown)
