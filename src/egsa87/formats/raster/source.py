"""Opens a raster so that GDAL reads nothing else, and refuses one that is cut or damaged.

Left to itself, GDAL opens any side file with any driver, and some drivers follow paths and URLs named inside a file.
Here it sees a folder of at most three checked files, and has one driver.
"""

import io
import logging
import re
import struct
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from egsa87.errors import InputError
from egsa87.formats.raster import ascii_grid
from egsa87.formats.raster.kinds import ASCII_GRID, GEOTIFF, Kind, raster_kind
from egsa87.formats.raster.side_files import SideFiles, find_side_files, read_aux
from egsa87.libraries import rasterio, tifffile
from egsa87.libraries.rasterio import CPLE_BaseError, FileContainer, NotGeoreferencedWarning, RasterioError, Window
from egsa87.model.progress import Progress
from egsa87.wording import tr

MAX_SIDE = 500_000
MAX_VALUES = 10**11
"""Pixels times bands."""
MAX_BANDS = 1024
MAX_BLOCK_BYTES = 2**30
WINDOW_BYTES = 32 * 2**20

_PNG_SIGNATURE_BYTES = 8
_GDAL_SETTINGS = {
    "GDAL_CACHEMAX": 256 * 2**20,
    "GDAL_NUM_THREADS": "1",  # GDAL's own threads cannot reach a folder that Python serves
    "GDAL_ERROR_ON_LIBJPEG_WARNING": "TRUE",
    "GDAL_PNG_WHOLE_IMAGE_OPTIM": "NO",  # it takes a cut file for a whole one
    "GDAL_TIFF_INTERNAL_MASK": "YES",
    "GTIFF_REPORT_COMPD_CS": "YES",
}
_DAMAGE = re.compile(
    r"corrupt jpeg|premature end|invalid (page|value|\w+) offset|invalid data type"
    r"|corrupted tag|failed to read|io error",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Source:
    name: str
    path: Path
    kind: Kind
    side: SideFiles
    dataset: Any

    @contextmanager
    def reading(self) -> Iterator[None]:
        with _refusing_damage(self.name):
            yield

    def read_through(self, progress: Progress) -> None:
        """Decode every pixel, mask and overview, for a copy that would otherwise pass damage on."""
        with self.reading():
            _read_through(self.dataset, progress)
            for level in range(len(self.dataset.overviews(1)) if self.kind is GEOTIFF else 0):
                with _open(self.path, self.kind, {}, overview_level=level) as overview:
                    _read_through(overview, lambda done, total: None)


@contextmanager
def open_source(path: Path, name: str) -> Iterator[Source]:
    kind, side = raster_kind(path), find_side_files(path)
    with rasterio.Env(**_GDAL_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        if side.aux:
            read_aux(side.aux)
        for tiff in filter(None, (side.mask, side.overviews)):
            _open_checked(tiff, tiff.name, GEOTIFF, {}).close()
        beside = {ending: file for ending, file in ((".aux.xml", side.aux), (".msk", side.mask)) if file}
        with _open_checked(path, name, kind, beside) as dataset:
            yield Source(name, path, kind, side, dataset)


def _open_checked(path: Path, name: str, kind: Kind, beside: dict[str, Path]) -> Any:
    path.open("rb").close()  # so that a file which cannot be read is not called damaged
    options = {"DATATYPE": ascii_grid.checked_type(path, name)} if kind is ASCII_GRID else {}
    with _refusing_damage(name, kind):
        dataset = _open(path, kind, beside, **options)
    try:
        if dataset.tags(ns="OVERVIEWS"):  # asked first: nearly any other question makes GDAL open that file
            raise InputError(
                tr("{name} names another file as its overviews, which is not followed", name=name), code="reference"
            )
        _check_size(dataset, name)
        if kind is GEOTIFF:
            _check_tiff(path, name)
        elif kind.driver == "PNG":
            _check_png(path, name)
    except BaseException:
        dataset.close()
        raise
    return dataset


def _open(path: Path, kind: Kind, beside: dict[str, Path], **options: object) -> Any:
    name = f"folder/raster{path.suffix.lower()}"
    files = {name: path} | {name + ending: file for ending, file in beside.items()}
    return rasterio.open(name, driver=kind.driver, opener=_Folder(files), **options)


class _Folder(FileContainer):  # type: ignore[misc]
    """All that GDAL sees of the file system."""

    def __init__(self, files: dict[str, Path]) -> None:
        self._files = files

    def _file(self, path: str) -> Path:
        if path not in self._files:
            raise FileNotFoundError(path)
        return self._files[path]

    def open(self, path: str, mode: str = "r", **options: object) -> BinaryIO:
        return self._file(path).open("rb")

    def isfile(self, path: str) -> bool:
        return path in self._files

    def isdir(self, path: str) -> bool:
        return path == "folder"

    def ls(self, path: str) -> list[str]:
        return [name.removeprefix("folder/") for name in self._files]

    def mtime(self, path: str) -> int:
        return 0

    def size(self, path: str) -> int:
        return 0 if self.isdir(path) else self._file(path).stat().st_size

    def rm(self, path: str) -> None:
        raise PermissionError(path)


def _check_size(dataset: Any, name: str) -> None:
    width, height, bands = dataset.width, dataset.height, dataset.count
    if not 0 < bands <= MAX_BANDS or max(width, height) > MAX_SIDE or width * height * bands > MAX_VALUES:
        raise InputError(
            tr(
                "{name} has {width:,} × {height:,} pixels in {bands:,} bands; the limits are {max_side:,} pixels a "
                "side, {max_bands:,} bands and {max_values:,} values",
                name=name,
                width=width,
                height=height,
                bands=bands,
                max_side=MAX_SIDE,
                max_bands=MAX_BANDS,
                max_values=MAX_VALUES,
            ),
            code="too-large",
        )
    rows, columns = dataset.block_shapes[0]
    if rows * columns * pixel_bytes(dataset) > MAX_BLOCK_BYTES:
        raise InputError(
            tr(
                "{name} is stored in blocks over the limit of {max_block_bytes} MB",
                name=name,
                max_block_bytes=MAX_BLOCK_BYTES >> 20,
            ),
            code="too-large",
        )


def pixel_bytes(dataset: Any) -> int:
    return sum(8 if kind == "complex_int16" else np.dtype(kind).itemsize for kind in dataset.dtypes)


def _check_tiff(path: Path, name: str) -> None:
    """GDAL passes over a missing overview or mask, which is what a cut file loses first."""
    size = path.stat().st_size
    with _refusing_damage(name), tifffile.TiffFile(path) as tiff:
        for page in tiff.pages:
            if any(start + length > size for start, length in zip(page.dataoffsets, page.databytecounts, strict=False)):
                raise InputError(
                    tr("{name} is cut or damaged: it ends before its pixels do", name=name), code="corrupt"
                )


def _check_png(path: Path, name: str) -> None:
    """GDAL stops reading at the last row of pixels."""
    with path.open("rb") as file:
        file.seek(_PNG_SIGNATURE_BYTES)
        while len(chunk := file.read(12)) == 12:  # the length, the kind and four bytes more, as many as the checksum
            length, kind = struct.unpack_from(">I4s", chunk)
            if kind == b"IEND":
                return
            file.seek(length, io.SEEK_CUR)
    raise InputError(tr("{name} is cut or damaged: it has no end chunk", name=name), code="corrupt")


def windows_of(dataset: Any) -> Iterator[Window]:
    """The whole raster, in whole blocks, from the top."""
    rows, columns = dataset.block_shapes[0]
    blocks = max(1, WINDOW_BYTES // (rows * columns * pixel_bytes(dataset)))
    across = min(blocks, -(-dataset.width // columns))
    rows, columns = rows * (blocks // across), columns * across
    for top in range(0, dataset.height, rows):
        for left in range(0, dataset.width, columns):
            yield Window(left, top, min(columns, dataset.width - left), min(rows, dataset.height - top))


def _read_through(dataset: Any, progress: Progress) -> None:
    for window in windows_of(dataset):
        dataset.read(window=window)
        if has_mask(dataset):
            dataset.read_masks(1, window=window)
        progress(window.row_off + window.height, dataset.height)


def has_mask(dataset: Any) -> bool:
    """Whether it has a mask of its own, and not one that follows from alpha or nodata."""
    return bool(dataset.mask_flag_enums[0] == [rasterio.MaskFlags.per_dataset])


class _Complaints(logging.Handler):
    """libjpeg and tifffile report some damage only in a log, and carry on."""

    def __init__(self) -> None:
        super().__init__()
        self._thread = threading.get_ident()
        self.damage: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread and _DAMAGE.search(record.getMessage()):
            self.damage.append(record.getMessage())


@contextmanager
def _refusing_damage(name: str, opened_as: Kind | None = None) -> Iterator[None]:
    complaints, logs = _Complaints(), [logging.getLogger(library) for library in ("rasterio", "tifffile")]
    for log in logs:
        log.addHandler(complaints)
    try:
        yield
    except (RasterioError, CPLE_BaseError, tifffile.TiffFileError, struct.error, UnicodeDecodeError) as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        complaints.damage.append(str(cause))
    finally:
        for log in logs:
            log.removeHandler(complaints)
    if complaints.damage:
        detail = re.sub(r"'?(/vsi\S*/)?raster\.[\w.]+'?[:,]? ?|<tifffile[^>]*> ", "", complaints.damage[0])
        values = {"name": name, "detail": detail.strip().rstrip(".")}
        if opened_as:
            text = tr("{name} is not a {kind} file, or is cut or damaged ({detail})", kind=opened_as.title, **values)
        else:
            text = tr("{name} is cut or damaged ({detail})", **values)
        raise InputError(text, code="corrupt")
