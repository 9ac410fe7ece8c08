"""Shapefiles to other formats."""

from dataclasses import replace
from pathlib import Path

from egsa87.files.scratch import new_folder
from egsa87.formats.job import Job
from egsa87.formats.layers import columns, gdal
from egsa87.formats.layers.layer import Layer
from egsa87.formats.layers.shapefile import dbf, shp
from egsa87.formats.layers.shapefile.parts import Parts, find
from egsa87.wording import listed, tr


def read(job: Job, scratch: Path) -> list[Layer]:
    shapefiles, others = find(job, scratch)
    if others:
        job.notice("left-out", tr("the other files in the zip are left out: {names}", names=listed(map(str, others))))
    names = columns.legal_names(parts.name for parts in shapefiles)
    return [_layer(job, parts, name, new_folder(scratch)) for parts, name in zip(shapefiles, names, strict=True)]


def _layer(job: Job, parts: Parts, name: str, folder: Path) -> Layer:
    dbf.check(parts, shp.count(parts))
    for _ in shp.blocks(parts):  # GDAL would give a damaged shape as none, and go on
        pass
    for ending in (".shp", ".shx", ".dbf"):
        gdal.bring(parts.files[ending], folder / f"in{ending}")
    encoding = dbf.encoding(job, parts)
    options = {"ENCODING": encoding.iconv} if encoding.codec else {}
    (layer,) = gdal.read(job, folder / "in.shp", "ESRI Shapefile", ids=None, **options)
    return gdal.checked_text(job, replace(layer, name=name, evidence=parts.evidence, metadata={}), encoding.iconv)
