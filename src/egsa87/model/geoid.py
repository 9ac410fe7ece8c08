"""The user's geoid: N = h − H, from the HEPOS text layout or from PROJ's GTX and GeoTIFF grids."""

import struct
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from egsa87.errors import GridError
from egsa87.geodesy.grid import Grid
from egsa87.geodesy.numeric import Floats
from egsa87.model.gridfile import read_grid
from egsa87.model.store import identify
from egsa87.model.systems import SYSTEMS, TM07, System
from egsa87.wording import os_cause, tr

# Every geoid lies between these over Greece. Anything else is a no-data mark, another unit or another quantity.
_LOWEST, _HIGHEST = -5.0, 60.0
_GTX_HEADER = struct.Struct(">4d2i")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
MAX_FILE_BYTES = 2**30
_ZONE_24 = System("tm07", "TM07", TM07, TM07)


class _Surface(Protocol):
    def __call__(self, x: Floats, y: Floats, /) -> Floats: ...


@dataclass(frozen=True)
class Geoid:
    path: Path
    suffix: str
    """The usual file ending of its format."""
    is_hepos: bool
    """Whether its values are exactly those of the HEPOS geoid."""
    _surface: _Surface

    @property
    def system(self) -> System:
        """The system that its nodes are regular in."""
        return _ZONE_24 if isinstance(self._surface, _PlaneSurface) else SYSTEMS["htrs07"]

    @property
    def plane_grid(self) -> Grid | None:
        """Its nodes, if they are regular in TM07. No data is NaN."""
        return self._surface.grid if isinstance(self._surface, _PlaneSurface) else None

    def undulation(self, longitude: Floats, latitude: Floats) -> Floats:
        """`at`, for HTRS07 longitudes and latitudes."""
        return self.at(*self.system.island.from_geographic(longitude, latitude, 0.0)[:2])

    def at(self, x: Floats, y: Floats) -> Floats:
        """N in metres at positions in `system`; NaN where the file has no cover."""
        with np.errstate(invalid="ignore"):
            values = self._surface(x, y)
        return np.where((values >= _LOWEST) & (values <= _HIGHEST), values, np.nan)


def load_geoid(path: Path) -> Geoid:
    """The format is told from the content, not from the name."""
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            start = file.read(_GTX_HEADER.size)
    except OSError as error:
        raise GridError(
            tr("the geoid file {path}: {strerror}", path=path, strerror=os_cause(error)), code="geoid-missing"
        ) from None
    if size > MAX_FILE_BYTES:
        raise GridError(
            tr(
                "{path}: over the limit of {max_file_bytes} MB for a geoid",
                path=path,
                max_file_bytes=MAX_FILE_BYTES >> 20,
            )
        )
    if start.startswith(_TIFF_MARKS):
        _refuse_cut_tiff(path, size)
        surface = _TiffSurface(path.read_bytes(), str(path))
        surface(np.array([24.0]), np.array([38.0]))  # fails here if PROJ cannot read it
        return Geoid(path, ".tif", False, surface)
    if b"\0" in start and not start.startswith((b"\xff\xfe", b"\xfe\xff")):
        return Geoid(path, ".gtx", False, _read_gtx(path))
    grid = read_grid(path)
    kind = identify(grid)
    if kind in ("dE", "dN") or np.mean((grid.values >= _LOWEST) & (grid.values <= _HIGHEST)) < 0.5:
        raise GridError(tr("{path} is not a geoid: its values are not geoid heights over Greece in metres", path=path))
    return Geoid(path, ".grd", kind == "geoid", _PlaneSurface(_masked(grid)))


def _masked(grid: Grid) -> Grid:
    """No-data nodes become NaN, so that no cell blends one with real values."""
    values = np.where((grid.values >= _LOWEST) & (grid.values <= _HIGHEST), grid.values, np.nan)
    return Grid(values, grid.west, grid.south, grid.step)


def _look_up(grid: Grid, x: Floats, y: Floats) -> Floats:
    return np.where(grid.box.grown(grid.step * 1e-6).contains(x, y), grid.interpolate(x, y), np.nan)


@dataclass(frozen=True)
class _PlaneSurface:
    grid: Grid

    def __call__(self, easting: Floats, northing: Floats) -> Floats:
        return _look_up(self.grid, easting, northing)


@dataclass(frozen=True)
class _GtxSurface:
    grid: Grid
    """Indexed by column and row, since the two steps may differ."""
    south: float
    west: float
    latitude_step: float
    longitude_step: float

    def __call__(self, longitude: Floats, latitude: Floats) -> Floats:
        east_of_origin = (longitude - self.west + 1e-9) % 360 - 1e-9
        return _look_up(self.grid, east_of_origin / self.longitude_step, (latitude - self.south) / self.latitude_step)


def _read_gtx(path: Path) -> _GtxSurface:
    content = path.read_bytes()
    *origin_and_steps, rows, columns = _GTX_HEADER.unpack_from(content.ljust(_GTX_HEADER.size))
    whole = min(rows, columns) >= 2 and len(content) == _GTX_HEADER.size + 4 * rows * columns
    if not whole or not all(step > 0 for step in origin_and_steps[2:]):
        raise GridError(tr("{path}: not a geoid in the HEPOS text layout, GTX or GeoTIFF, or it is cut", path=path))
    values = np.frombuffer(content, ">f4", offset=_GTX_HEADER.size).reshape(rows, columns).astype(np.float64)
    return _GtxSurface(_masked(Grid(values, 0.0, 0.0, 1.0)), *origin_and_steps)


def _refuse_cut_tiff(path: Path, size: int) -> None:
    """PROJ would only report the missing part as having no cover."""
    from egsa87.libraries import tifffile

    try:
        with tifffile.TiffFile(path) as tiff:
            blocks = (zip(page.dataoffsets, page.databytecounts, strict=True) for page in tiff.pages)
            end = max(offset + count for page in blocks for offset, count in page)
    except (ValueError, struct.error):
        end = size + 1
    if end > size:
        raise GridError(tr("{path}: the GeoTIFF is cut or damaged", path=path))


@dataclass(frozen=True)
class _TiffSurface:
    """PROJ reads a private copy, so that it travels in a pickle and the user's file name stays out of a pipeline."""

    content: bytes
    name: str

    def __call__(self, longitude: Floats, latitude: Floats) -> Floats:
        padded = [np.append(values, (24.0, 24.0)) for values in (longitude, latitude)]  # never a pyproj scalar
        values: Floats = self._reader[0].transform(*padded, np.zeros_like(padded[0]))[2][:-2]
        return values

    def __getstate__(self) -> dict[str, object]:
        return {"content": self.content, "name": self.name}

    @cached_property
    def _reader(self) -> tuple[Any, object]:
        from egsa87.libraries import pyproj

        folder = tempfile.TemporaryDirectory(prefix="egsa87-", ignore_cleanup_errors=True)
        copy = Path(folder.name, "geoid.tif")
        copy.write_bytes(self.content)
        try:
            return pyproj.Transformer.from_pipeline(f'+proj=vgridshift +multiplier=1 +grids="{copy}"'), folder
        except pyproj.exceptions.ProjError:
            raise GridError(tr("{name}: not a GeoTIFF geoid that PROJ can read, in degrees", name=self.name)) from None
