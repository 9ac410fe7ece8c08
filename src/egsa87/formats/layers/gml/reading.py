"""GML to other formats. GDAL reads a copy from which everything that points elsewhere is gone."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from egsa87.files.scratch import new_folder
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import gdal, markup
from egsa87.formats.layers.edges import straightened
from egsa87.formats.layers.gml import document
from egsa87.formats.layers.layer import GEOMETRY, Layer, stored, with_geometries
from egsa87.formats.layers.markup import Element
from egsa87.formats.layers.shapes import Kind, from_wkb, to_wkb, type_of
from egsa87.wording import tr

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
    if not survey.curved:
        layers = [layer.mapped(_in_simple_types) if layer.spatial else layer for layer in layers]
    layers = [stored(replace(layer, evidence=Evidence(crs=crs, y_first=None)), scratch) for layer in layers]
    found = sum(
        len(batch) - batch[GEOMETRY].null_count for layer in layers if layer.spatial for batch in layer.batches()
    )
    if found < survey.geometries:
        job.notice(
            "left-out",
            tr(
                "{geometries:,} of its {total:,} geometries are left out: GDAL reads one for each feature, and "
                "none that is malformed. A copy as .gml keeps them all",
                geometries=survey.geometries - found,
                total=survey.geometries,
            ),
        )
    return layers


def _in_simple_types(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Where a schema allows arcs, GDAL calls every line and polygon a curve."""

    def simple(wkb: bytes) -> bytes:
        return wkb if type_of(wkb)[0] <= Kind.MultiPolygon else to_wkb(straightened(from_wkb(wkb)))

    return with_geometries(batch, [wkb and simple(wkb) for wkb in batch[GEOMETRY].to_pylist()])


def _disarm(job: Job, element: Element) -> None:
    if document.is_gml(element, document.POSITIONS):
        three = not np.isnan(document.positions(job, element)[:, 2]).all()  # refuses what GDAL would read as 0
        if element.name in ("pos", "posList"):
            element.attributes["srsDimension"] = "3" if three else "2"
    element.dropped = document.is_bounds(element)
    for name in [name for name in element.attributes if name.rpartition(":")[2] in _POINTERS]:
        del element.attributes[name]
        if name.endswith("href"):
            job.notice("left-out", tr("links (xlink:href) are not followed, and only a copy as .gml keeps them"))


def _copy_schema(job: Job, schema: Path, copy: Path) -> None:
    """The schema gives the attributes their types."""
    with markup.create(copy) as file:
        for batch in markup.read(job, schema, lambda element: element.name in _OTHER_SCHEMAS, comments=False):
            for element in batch.elements:
                element.dropped = element.name in _OTHER_SCHEMAS
            batch.write(file)
