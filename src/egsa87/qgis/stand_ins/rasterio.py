"""rasterio's datasets, from GDAL's own bindings."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from osgeo import gdal

from egsa87.qgis.stand_ins.affine import Affine as Affine
from egsa87.qgis.stand_ins.gdal_errors import raising
from egsa87.qgis.stand_ins.pyproj import CRS

_TYPES = {
    "Byte": "uint8",
    **{name: name.lower() for name in ("Int8", "UInt16", "Int16", "UInt32", "Int32", "UInt64", "Int64")},
    **{name: name.lower() for name in ("Float16", "Float32", "Float64")},
    **{"CInt16": "complex_int16", "CFloat32": "complex64", "CInt32": "complex128", "CFloat64": "complex128"},
}


class RasterioError(Exception):
    pass


CPLE_BaseError = RasterioError


class NotGeoreferencedWarning(UserWarning):
    pass


class FileContainer:
    pass


class ColorInterp(IntEnum):
    """A band's is GDAL's number, whether or not it is named here."""

    palette = 2
    red = 3
    green = 4
    blue = 5
    alpha = 6


class MaskFlags(IntEnum):
    all_valid = 1
    per_dataset = 2
    alpha = 4
    nodata = 8


class Resampling(IntEnum):
    nearest = 0
    average = 5


class Window(NamedTuple):
    col_off: int
    row_off: int
    width: int
    height: int

    def toranges(self) -> tuple[tuple[int, int], tuple[int, int]]:
        return (self.row_off, self.row_off + self.height), (self.col_off, self.col_off + self.width)


@contextmanager
def Env(**settings: object) -> Iterator[None]:
    """For this thread alone. The size of the cache stays QGIS's."""
    settings.pop("GDAL_CACHEMAX", None)
    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in settings}
    try:
        for key, value in settings.items():
            gdal.SetThreadLocalConfigOption(key, str(value))
        yield
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)


def _gdal_type(dtype: str) -> int:
    return int(gdal.GetDataTypeByName({ours: name for name, ours in _TYPES.items()}[dtype]))


def _options(options: dict[str, Any]) -> list[str]:
    return [f"{key}={value}".upper() for key, value in options.items()]


def _of_each_band(name: str, default: object = None) -> Any:
    """A property that holds GDAL's `Get<name>` for every band."""

    def get(self: "Dataset") -> tuple[Any, ...]:
        values = (getattr(self._band(index), f"Get{name}")() for index in self.indexes)
        return tuple(default if value in (None, "") else value for value in values)

    def put(self: "Dataset", values: Sequence[Any]) -> None:
        with raising(RasterioError):
            for index, old, new in zip(self.indexes, get(self), values, strict=True):
                if new != old:
                    getattr(self._band(index), f"Set{name}")(new)

    return property(get, put)


class Dataset:
    colorinterp = _of_each_band("ColorInterpretation")
    scales, offsets = _of_each_band("Scale", 1.0), _of_each_band("Offset", 0.0)
    units, descriptions = _of_each_band("UnitType"), _of_each_band("Description")

    def __init__(self, opened: Any) -> None:
        if opened is None:
            raise RasterioError("not recognized as a supported file format")
        self._gdal = opened
        self.width, self.height, self.count = opened.RasterXSize, opened.RasterYSize, opened.RasterCount
        self.shape, self.indexes = (self.height, self.width), tuple(range(1, self.count + 1))
        self.block_shapes = [tuple(self._band(index).GetBlockSize()[::-1]) for index in self.indexes]
        self.dtypes = tuple(map(self._dtype, self.indexes))
        self.profile = {"tiled": any(columns != self.width for _, columns in self.block_shapes)}

    def _band(self, index: int) -> Any:
        """0 is the dataset itself."""
        return self._gdal.GetRasterBand(index) if index else self._gdal

    def _dtype(self, index: int) -> str:
        signed = self.tags(index, ns="IMAGE_STRUCTURE").get("PIXELTYPE") == "SIGNEDBYTE"  # before GDAL 3.7
        return "int8" if signed else _TYPES[gdal.GetDataTypeName(self._band(index).DataType)]

    @property
    def crs(self) -> Any:
        found = self._gdal.GetSpatialRef()
        return CRS(found.ExportToWkt(["FORMAT=WKT2_2019"])) if found else None

    @crs.setter
    def crs(self, definition: str) -> None:
        with raising(RasterioError):
            self._gdal.SetSpatialRef(CRS(definition).srs)

    @property
    def transform(self) -> Affine:
        return Affine.from_gdal(*self._gdal.GetGeoTransform())

    @transform.setter
    def transform(self, new: Affine) -> None:
        with raising(RasterioError):
            self._gdal.SetGeoTransform(new.to_gdal())

    @property
    def gcps(self) -> tuple[Any, None]:
        return self._gdal.GetGCPs(), None

    @property
    def rpcs(self) -> dict[str, str]:
        return self.tags(ns="RPC")

    @property
    def nodata(self) -> Any:
        return self._band(1).GetNoDataValue()

    @property
    def mask_flag_enums(self) -> list[list[MaskFlags]]:
        return [[flag for flag in MaskFlags if flag & self._band(index).GetMaskFlags()] for index in self.indexes]

    def tags(self, bidx: int = 0, ns: str | None = None) -> dict[str, str]:
        return dict(self._band(bidx).GetMetadata_Dict(ns or ""))

    def tag_namespaces(self, bidx: int = 0) -> list[str]:
        return list(filter(None, self._band(bidx).GetMetadataDomainList() or ()))

    def update_tags(self, bidx: int = 0, ns: str | None = None, **tags: str) -> None:
        with raising(RasterioError):
            for key, text in tags.items():
                self._band(bidx).SetMetadataItem(key, text, ns or "")

    def colormap(self, bidx: int) -> dict[int, tuple[int, ...]]:
        table = self._band(bidx).GetColorTable()
        return {index: table.GetColorEntry(index) for index in range(table.GetCount())}

    def write_colormap(self, bidx: int, colours: dict[int, tuple[int, ...]]) -> None:
        table = gdal.ColorTable()
        for index, colour in colours.items():
            table.SetColorEntry(index, colour)
        with raising(RasterioError):
            self._band(bidx).SetColorTable(table)

    def overviews(self, bidx: int) -> list[int]:
        band = self._band(bidx)
        return [round(self.width / band.GetOverview(level).XSize) for level in range(band.GetOverviewCount())]

    def build_overviews(self, factors: list[int], resampling: Resampling) -> None:
        with raising(RasterioError):
            self._gdal.BuildOverviews(resampling.name, factors)

    def read(
        self, bidx: int = 0, *, window: Window | None = None, out_shape: Sequence[int] = (), masked: bool = False
    ) -> Any:
        """One band, or all of them."""
        values = self._read(self._band(bidx), self.dtypes[0], window, out_shape)
        values = values[0] if bidx else values
        return (
            np.ma.array(values, mask=self.read_masks(bidx, window=window, out_shape=out_shape) == 0)
            if masked
            else values
        )

    def read_masks(self, bidx: int, *, window: Window | None = None, out_shape: Sequence[int] = ()) -> Any:
        return self._read(self._band(bidx).GetMaskBand(), "uint8", window, out_shape)[0]

    def _read(self, part: Any, dtype: str, window: Window | None, shape: Sequence[int]) -> Any:
        window = window or Window(0, 0, self.width, self.height)
        rows, columns = shape or (window.height, window.width)
        dtype = dtype.replace("complex_int16", "complex64")
        with raising(RasterioError):
            content = part.ReadRaster(*map(int, window), int(columns), int(rows), self._buffer_type(dtype))
        if content is None:
            raise RasterioError("failed to read")
        return np.frombuffer(content, dtype).reshape(-1, rows, columns).copy()

    def _buffer_type(self, dtype: str) -> int:
        return _gdal_type(dtype) or int(gdal.GDT_Byte)

    def write(self, values: Any, *, window: Window) -> None:
        with raising(RasterioError):
            self._gdal.WriteRaster(*window, values.tobytes(), buf_type=self._buffer_type(values.dtype.name))

    def write_mask(self, mask: Any, *, window: Window) -> None:
        with raising(RasterioError):
            if self.mask_flag_enums[0] != [MaskFlags.per_dataset]:
                self._gdal.CreateMaskBand(gdal.GMF_PER_DATASET)
            self._band(1).GetMaskBand().WriteRaster(*window, mask.tobytes())

    def close(self) -> None:
        with raising(RasterioError):
            self._gdal = None  # the last reference, so GDAL writes what is left

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def open(path: object, mode: str = "r", *, driver: str, opener: Any = None, **options: Any) -> Dataset:
    """With an `opener`, GDAL is told that its files are all there is beside the raster."""
    if mode == "w":
        return _create(str(path), driver, **options)
    siblings = {}
    if opener:
        folder = str(path).rpartition("/")[0]
        siblings["sibling_files"] = [_real(opener, f"{folder}/{name}").name for name in opener.ls(folder)]
        path = _real(opener, str(path))
    flags = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR | (gdal.OF_UPDATE if mode == "r+" else 0)
    with raising(RasterioError):
        return Dataset(gdal.OpenEx(str(path), flags, [driver], _options(options), **siblings))


def _real(opener: Any, name: str) -> Path:
    with opener.open(name) as file:
        return Path(file.name).absolute()


def _driver(name: str) -> Any:
    if found := gdal.GetDriverByName(name):
        return found
    raise RasterioError(f"GDAL has no driver {name}")


def _create(
    path: str,
    driver: str,
    *,
    width: int,
    height: int,
    count: int,
    dtype: str,
    crs: str,
    transform: Affine,
    nodata: float | None = None,
    **options: Any,
) -> Dataset:
    kind = _gdal_type(dtype)
    options |= {} if kind else {"pixeltype": "SIGNEDBYTE"}
    with raising(RasterioError):
        dataset = Dataset(_driver(driver).Create(path, width, height, count, kind or gdal.GDT_Byte, _options(options)))
        for index in dataset.indexes if nodata is not None else ():
            dataset._band(index).SetNoDataValue(nodata)
    dataset.crs, dataset.transform = crs, transform
    return dataset


def copy(source: Path, target: Path, *, driver: str, **options: Any) -> None:
    with raising(RasterioError):
        _driver(driver).CreateCopy(str(target), gdal.Open(str(source)), 1, _options(options))


class MemoryFile:
    def __init__(self) -> None:
        self._name = f"/vsimem/{uuid.uuid4().hex}.tif"

    def open(self, **profile: Any) -> Dataset:
        return _create(self._name, **profile)

    def read(self) -> bytes:
        file = gdal.VSIFOpenL(self._name, "rb")
        try:
            return bytes(gdal.VSIFReadL(1, gdal.VSIStatL(self._name).size, file))
        finally:
            gdal.VSIFCloseL(file)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with raising(None):
            gdal.Unlink(self._name)
