"""Writes a raster anew, by windows, with the input's bands, nodata, compression and metadata."""

import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.raster import ascii_grid
from egsa87.formats.raster.kinds import ASCII_GRID, GEOTIFF, JPEG, JPEG_2000, Kind, raster_kind
from egsa87.formats.raster.pixels import Pixels
from egsa87.formats.raster.source import WINDOW_BYTES, Source, pixel_bytes
from egsa87.libraries import rasterio
from egsa87.libraries.rasterio import ColorInterp, Resampling, Window
from egsa87.wording import tr, trn

_TILE = 256
_STRIP_ROWS = 16
_MOST_STRIP_BYTES = 64 * 2**20  # of strips that wait in GDAL's cache for the rest of their windows
_JPEG_QUALITY = 95
_BIGTIFF_MARKS = (b"II+\0", b"MM\0+")
_OPTIONS: dict[Kind, dict[str, object]] = {
    JPEG: {"quality": _JPEG_QUALITY},
    JPEG_2000: {"quality": 100, "reversible": "YES", "gmljp2": "NO"},
}
_NOT_COPIED = ("IMAGE_STRUCTURE", "DERIVED_SUBDATASETS", "SUBDATASETS", "RPC", "GEOLOCATION", "xml:")


def rewrite(job: Job, pixels: Pixels, crs: str) -> None:
    """GDAL writes only GeoTIFF by windows, so any other format is copied from one."""
    kind = raster_kind(job.output)
    _check_holds(job, pixels.source, kind)
    if kind is ASCII_GRID:
        ascii_grid.write(job, pixels)
        return
    if kind is GEOTIFF:
        compression = _compression(pixels.source)
        _write_tiff(job, pixels, crs, job.output, compression, _overview_factors(pixels))
        lossy = compression["compress"] in ("JPEG", "WEBP") and "webp_lossless" not in compression
    else:
        with tempfile.TemporaryDirectory(dir=job.output.parent) as folder:
            tiff = Path(folder, "pixels.tif")
            _write_tiff(job, pixels, crs, tiff, {"compress": "DEFLATE", "zlevel": 1}, [])
            rasterio.copy(tiff.absolute(), job.output.absolute(), driver=kind.driver, **_OPTIONS.get(kind, {}))
        lossy = kind is JPEG
    if lossy:
        job.notice(
            "recompressed",
            tr("{name}: the pixels went through lossy compression, which alters them slightly", name=job.name),
        )


def has_palette(dataset: Any) -> bool:
    return bool(dataset.colorinterp[0] == ColorInterp.palette)


def is_indexed(dataset: Any) -> bool:
    """Whether the values stand for colours, and so have no mean. A grey BMP has a palette, but it is a plain ramp."""
    return has_palette(dataset) and any(colour[:3] != (index,) * 3 for index, colour in dataset.colormap(1).items())


def _check_holds(job: Job, source: Source, kind: Kind) -> None:
    dataset = source.dataset
    fits = dataset.dtypes[0] in (kind.types or dataset.dtypes) and dataset.count in (
        kind.band_counts or [dataset.count]
    )
    values = {"name": job.name, "kind": kind.title}
    scaled = (dataset.scales[0], dataset.offsets[0]) != (1, 0)
    if not fits:
        text = trn(
            "{name} has {count} band of {type}, which {kind} cannot hold; use .tif",
            "{name} has {count} bands of {type}, which {kind} cannot hold; use .tif",
            dataset.count,
            type=dataset.dtypes[0],
            **values,
        )
    elif kind in (JPEG, ASCII_GRID) and is_indexed(dataset):
        text = tr("{name} has a palette, which {kind} cannot hold; use .tif", **values)
    elif kind is ASCII_GRID and scaled:
        text = tr("{name} has a scale or offset for its values, which {kind} cannot hold; use .tif", **values)
    else:
        return
    raise InputError(text, code="unsupported-format")


def _compression(source: Source) -> dict[str, Any]:
    """A GeoTIFF's own. The pixels of another format are kept as they were decoded."""
    if source.kind is not GEOTIFF:
        return {"compress": "DEFLATE"}
    structure = source.dataset.tags(ns="IMAGE_STRUCTURE")
    method = structure.get("COMPRESSION", "NONE").split()[-1].replace("OJPEG", "JPEG")
    options = {"compress": method, "interleave": structure.get("INTERLEAVE", "PIXEL")}
    options |= {key.lower(): structure[key] for key in ("PREDICTOR", "JPEG_QUALITY", "WEBP_LEVEL") if key in structure}
    if method == "JPEG":
        options.setdefault("jpeg_quality", _JPEG_QUALITY)
        if structure.get("SOURCE_COLOR_SPACE") == "YCbCr":
            options["photometric"] = "YCBCR"
    if method == "WEBP" and structure.get("COMPRESSION_REVERSIBILITY", "").startswith("LOSSLESS"):
        options["webp_lossless"] = "YES"
    return options


def _overview_factors(pixels: Pixels) -> list[int]:
    """The input's, or for overviews in a side file, down to one tile."""
    source = pixels.source
    if source.side.overviews:
        levels = max(1, math.ceil(math.log2(max(pixels.width, pixels.height) / _TILE)))
    else:
        levels = len(source.dataset.overviews(1)) if source.kind is GEOTIFF else 0
        factors = sorted({round(factor) for factor in source.dataset.overviews(1)[:levels]})
        if all(factor & (factor - 1) == 0 for factor in factors):
            return factors
    return [2**level for level in range(1, levels + 1)]


def _write_tiff(
    job: Job, pixels: Pixels, crs: str, path: Path, compression: dict[str, Any], overviews: list[int]
) -> None:
    dataset, width, height = pixels.source.dataset, pixels.width, pixels.height
    side = 2 * _TILE if pixel_bytes(dataset) * (2 * _TILE) ** 2 <= WINDOW_BYTES else _TILE
    blocks = {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE}
    if dataset.block_shapes[0] == (side, side):
        blocks |= {"blockxsize": side, "blockysize": side}
    elif not dataset.profile.get("tiled") and width * side * pixel_bytes(dataset) <= _MOST_STRIP_BYTES:
        blocks = {"tiled": False, "blockysize": _STRIP_ROWS}
    with pixels.source.path.open("rb") as file:
        bigtiff = "YES" if file.read(4) in _BIGTIFF_MARKS else "IF_SAFER"
    profile = {
        **{"width": width, "height": height, "count": dataset.count, "dtype": dataset.dtypes[0]},
        **{"crs": crs, "transform": pixels.transform, "nodata": dataset.nodata, "bigtiff": bigtiff},
        **_colour_options(dataset),
        **blocks,
        **compression,
    }
    with rasterio.open(path.absolute(), "w", driver=GEOTIFF.driver, **profile) as output:
        _copy_metadata(dataset, output)
        windows = (
            Window(left, top, min(side, width - left), min(side, height - top))
            for top in range(0, height, side)
            for left in range(0, width, side)
        )
        for window, (values, shown) in pixels.tiles(windows, job.options.threads):
            output.write(values, window=window)
            if pixels.needs_mask:
                output.write_mask(shown * np.uint8(255), window=window)
            if window.col_off + window.width == width:
                job.progress(window.row_off + window.height, height)
        if overviews:
            discrete = is_indexed(dataset) or pixels.resampling == "nearest" or pixels.cells.are_classes
            discrete = discrete or bool(pixels.cells.fillers)  # which GDAL would take into its averages
            output.build_overviews(overviews, Resampling.nearest if discrete else Resampling.average)


def _colour_options(dataset: Any) -> dict[str, Any]:
    """Unless told, GDAL takes any four bands of bytes for RGB and alpha, and would hide by the infrared."""
    colours = dataset.colorinterp
    rgb = colours[:3] == (ColorInterp.red, ColorInterp.green, ColorInterp.blue)
    options = {"photometric": "RGB" if rgb else "PALETTE" if has_palette(dataset) else "MINISBLACK"}
    if bits := dataset.tags(1, ns="IMAGE_STRUCTURE").get("NBITS"):
        options["nbits"] = bits
    return options


def _copy_metadata(source: Any, output: Any) -> None:
    if has_palette(source):
        output.write_colormap(1, source.colormap(1))
    output.colorinterp = source.colorinterp
    output.scales, output.offsets = source.scales, source.offsets
    output.units, output.descriptions = source.units, source.descriptions
    for band in (0, *source.indexes):
        for domain in (None, *(name for name in source.tag_namespaces(band) if not name.startswith(_NOT_COPIED))):
            tags = source.tags(band, ns=domain)
            kept = {key: text for key, text in tags.items() if not key.startswith("STATISTICS_")}
            # These two are keywords of the function as well.
            output.update_tags(
                band, ns=domain, **{key.upper() if key in ("bidx", "ns") else key: kept[key] for key in kept}
            )
