"""Copies a raster byte for byte and replaces its georeferencing, so that even JPEG pixels come through untouched."""

import re
import shutil
import struct
from pathlib import Path

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.raster import ascii_grid
from egsa87.formats.raster.geokeys import one_pixel_tiff
from egsa87.formats.raster.kinds import ASCII_GRID, GEOTIFF, JPEG_2000
from egsa87.formats.raster.source import Source
from egsa87.libraries import rasterio
from egsa87.libraries.rasterio import Affine
from egsa87.wording import tr

_GEOJP2 = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_WORLD_FILE_BOX = bytes.fromhex("96a9f1f1dc98402da7aed68e34451809")
_COPY_BYTES = 2**20
_COG_PROMISE = re.compile(rb"GDAL_STRUCTURAL_METADATA_SIZE=\d{6} bytes\n")


def relabel(job: Job, source: Source, crs: str, transform: Affine) -> None:
    if source.kind is ASCII_GRID:
        ascii_grid.relabel(source.path, job.output, transform, source.dataset.width, source.dataset.height)
        return
    source.read_through(job.progress)
    if source.kind is JPEG_2000:
        _copy_jp2(source, job.output, crs, transform)
    else:
        shutil.copyfile(source.path, job.output)
    if source.kind is GEOTIFF:
        _withdraw_cog_layout(job.output)
        with rasterio.open(job.output.absolute(), "r+", driver=GEOTIFF.driver) as output:
            output.crs, output.transform = crs, transform
        if source.dataset.tags(ns="IMAGE_STRUCTURE").get("LAYOUT") == "COG":
            job.notice(
                "not-cog",
                tr("{name}: the output keeps its tiles and overviews, but is not laid out as a COG", name=job.name),
            )
    for ending, file in ((".msk", source.side.mask), (".ovr", source.side.overviews)):
        if file:
            shutil.copyfile(file, job.output.with_name(job.output.name + ending))


def _withdraw_cog_layout(path: Path) -> None:
    """Blank the line after the TIFF header that announces it. GDAL warns at every opening of a COG that was edited."""
    with path.open("r+b") as file:
        if promise := _COG_PROMISE.search(file.read(64)):
            file.seek(promise.start())
            file.write(bytes(len(promise[0])))


def _copy_jp2(source: Source, path: Path, crs: str, transform: Affine) -> None:
    """Every box but those of GeoJP2, GMLJP2 and a world file, with a new GeoJP2 box before the pixels."""
    geojp2 = _GEOJP2 + one_pixel_tiff(crs, transform[:6])
    size, start = source.path.stat().st_size, 0
    with source.path.open("rb") as file, path.open("wb") as output:
        while start < size:
            file.seek(start)
            head = file.read(32).ljust(32, b"\0")
            length, kind, long_length = struct.unpack_from(">I4sQ", head)
            length = {0: size - start, 1: long_length}.get(length, length)
            if not 8 <= length <= size - start:
                raise InputError(
                    tr("{source} is cut or damaged: its JP2 boxes do not add up", source=source.name), code="corrupt"
                )
            if kind == b"jp2c" and geojp2:
                output.write(struct.pack(">I4s", 8 + len(geojp2), b"uuid") + geojp2)
                geojp2 = b""
            old_place = head[8:24] in (_GEOJP2, _WORLD_FILE_BOX) if kind == b"uuid" else head[16:24] == b"gml.data"
            if not old_place:
                file.seek(start)
                for at in range(0, length, _COPY_BYTES):
                    output.write(file.read(min(_COPY_BYTES, length - at)))
            start += length
