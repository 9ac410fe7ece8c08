"""GML to other formats. GDAL reads a copy from which everything that points elsewhere is gone."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from egsa87.formats.job import Job
from egsa87.formats.layers import gdal, markup
from egsa87.formats.layers.gml import document
from egsa87.formats.layers.layer import GEOMETRY, Layer, new_folder, stored
from egsa87.formats.layers.markup import Element

_POINTERS = ("schemaLocation", "noNamespaceSchemaLocation", "href", "srsName")
_OTHER_SCHEMAS = ("import", "include", "redefine", "override")


def read(job: Job, scratch: Path) -> list[Layer]:
    folder = new_folder(scratch)
    survey = document.Survey(job)
    with markup.create(folder / "in.gml") as file:
        for batch in document.batches(job, comments=False):
            for element in batch.elements:
                survey.see(element)
                _disarm(job, element)
            batch.write(file)
    crs = survey.crs()
    if schema := document.schema_beside(job):
        _copy_schema(job, schema, folder / "in.xsd")
    layers = gdal.read(job, folder / "in.gml", "GML", DOWNLOAD_SCHEMA="NO", SWAP_COORDINATES="NO", REGISTRY="none")
    layers = [stored(replace(layer, crs=crs, any_axis_order=True), scratch) for layer in layers]
    found = sum(
        len(batch) - batch[GEOMETRY].null_count for layer in layers if layer.spatial for batch in layer.batches()
    )
    if found < survey.geometries:
        job.notice(
            "left-out",
            f"{survey.geometries - found:,} of its {survey.geometries:,} geometries are left out: GDAL reads one "
            "for each feature, and none that is malformed. A copy as .gml keeps them all",
        )
    return layers


def _disarm(job: Job, element: Element) -> None:
    if document.is_gml(element, document.POSITIONS):
        three = not np.isnan(document.positions(job, element)[:, 2]).all()  # refuses what GDAL would read as 0
        if element.name == "posList":
            element.attributes["srsDimension"] = "3" if three else "2"
    element.dropped = document.is_bounds(element)
    for name in [name for name in element.attributes if name.rpartition(":")[2] in _POINTERS]:
        del element.attributes[name]
        if name.endswith("href"):
            job.notice("left-out", "links (xlink:href) are not followed, and only a copy as .gml keeps them")


def _copy_schema(job: Job, schema: Path, copy: Path) -> None:
    """The schema gives the attributes their types."""
    with markup.create(copy) as file:
        for batch in markup.read(job, schema, lambda element: element.name in _OTHER_SCHEMAS, comments=False):
            for element in batch.elements:
                element.dropped = element.name in _OTHER_SCHEMAS
            batch.write(file)
