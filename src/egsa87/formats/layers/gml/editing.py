"""GML to GML: a copy in which only coordinates and srsName change, so that any application schema survives."""

import re
import shutil
from pathlib import Path
from urllib.parse import quote

import numpy as np

from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import markup
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.layers.gml import document
from egsa87.formats.layers.gml.document import BOXES, POSITIONS, STRAIGHT, is_gml
from egsa87.formats.layers.labels import crs_name, epsg_code, north_first
from egsa87.formats.layers.layer import describe
from egsa87.formats.layers.markup import Element
from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

_LABELLED = STRAIGHT | BOXES


def edit(job: Job, scratch: Path) -> bool:
    survey = document.Survey(job)
    for batch in document.batches(job):
        for element in batch.elements:
            survey.see(element)
    crs = survey.crs()
    if survey.curved:
        job.notice("rewritten", tr("GML with arcs is written anew as simple features, without its application schema"))
        return False
    mover = GeometryMover(job, Evidence(crs=crs, y_first=None))
    opening: markup.Batch | None = None  # holds the collection's bounds, and so is written last
    with (scratch / "rest").open("w", encoding="utf-8", newline="") as rest:
        for batch in document.batches(job):
            _move(job, mover, batch.elements)
            if opening:
                batch.write(rest)
            elif batch.elements:
                opening = batch
    assert opening  # the survey found a root
    _renew_bounds(job, mover, opening.elements)
    if schema := document.schema_beside(job):
        _copy_schema(job, schema, opening.elements[0], mover.target_crs)
    with markup.create(job.output) as file, (scratch / "rest").open(encoding="utf-8", newline="") as rest:
        opening.write(file)
        shutil.copyfileobj(rest, file)
    describe(job, [(job.input.stem, survey.geometries - job.rejects.count)])
    return True


def _copy_schema(job: Job, schema: Path, root: Element, crs: str) -> None:
    """GDAL notes the CRS in a comment of the schema, and trusts that over the document."""
    copy = job.output.with_suffix(".xsd")
    note = f'<!-- srsName="{crs_name(job, crs)}" -->' if epsg_code(job, crs) else ""
    copy.write_bytes(re.sub(rb'<!--\s*srsName="[^"]*"\s*-->', note.encode(), schema.read_bytes()))
    for name, value in root.attributes.items():
        if name.endswith("schemaLocation"):
            plain = value.replace(quote(schema.name), schema.name)
            root.attributes[name] = plain.replace(f" {schema.name}", f" {quote(copy.name)}")


def _move(job: Job, mover: GeometryMover, elements: list[Element]) -> None:
    """A box does not move with its corners, so bounds are left out; they are optional."""
    for element in elements:
        element.dropped = document.is_bounds(element) and any(child.name in BOXES for child in element.children)
    holders = [e for e in elements if is_gml(e, POSITIONS) and not any(above.dropped for above in e.lineage())]
    runs = [document.positions(job, element) for element in holders]
    if mover.densifies:
        runs = [_densified(job, mover, element, run) for element, run in zip(holders, runs, strict=True)]
    moved = markup.move(mover, runs, list(map(_feature_of, holders)))
    name, axes = _spelling(job, mover.target_crs)
    for element, run in zip(holders, moved, strict=True):
        _set(element, run[:, axes])
        for outermost in [above for above in element.lineage() if is_gml(above, _LABELLED)][-1:]:
            outermost.attributes["srsName"] = name
    for element in elements:
        if "srsName" in element.attributes:
            element.attributes["srsName"] = name
            for stale in ("axisLabels", "uomLabels"):
                element.attributes.pop(stale, None)


def _feature_of(holder: Element) -> Element:
    """What is left out with a bad position: its feature, or in a document with no members its geometry."""
    above = list(holder.lineage())
    return (
        next((e for e in above if document.is_feature(e)), None)
        or [holder, *(e for e in above if is_gml(e, STRAIGHT))][-1]
    )


def _renew_bounds(job: Job, mover: GeometryMover, elements: list[Element]) -> None:
    """Put back the collection's own bounds: beside a schema, GDAL takes the CRS from them."""
    bounds = next(
        (
            element
            for element in elements
            if document.is_bounds(element) and element.dropped and element.parent is elements[0]
        ),
        None,
    )
    if bounds is None or mover.bounds is None:
        return
    box = next(child for child in bounds.children if child.name in BOXES)
    holders = [child for child in box.children if child.name in POSITIONS]
    corners = np.vstack([np.empty((0, 3)), *(document.positions(job, holder) for holder in holders)])
    if len(corners) == 2 and len(holders) <= 2:
        box.attributes["srsName"], axes = _spelling(job, mover.target_crs)
        corners[:, :2] = np.reshape(mover.bounds, (2, 2))
        for holder, run in zip(holders, np.split(corners[:, axes], len(holders)), strict=True):
            _set(holder, run)
        bounds.dropped = False


def _densified(job: Job, mover: GeometryMover, element: Element, run: Floats) -> Floats:
    within = element.parent.name if element.parent else ""
    if within in ("LineString", "LinearRing", "LineStringSegment") and element.name in ("pos", "coord"):
        job.notice("not-densified", tr("lines written as one element a vertex are not split; write another format"))
    return run if within in (*BOXES, "Triangle", "Rectangle") else mover.densified(run)


def _spelling(job: Job, crs: str) -> tuple[str, list[int]]:
    """The srsName, and the order of the columns that it implies."""
    return crs_name(job, crs), [1, 0, 2] if north_first(job, crs) else [0, 1, 2]


def _set(element: Element, run: Floats) -> None:
    if element.name == "coord":
        for child, value in zip(element.children, run[0].tolist(), strict=False):
            child.text = repr(value)
    elif element.name == "coordinates":
        element.text = markup.spelled(run, ",")
        element.attributes.update({k: v for k, v in document.USUAL_MARKS.items() if k in element.attributes})
    else:
        element.text = markup.spelled(run, " ")
        if "count" in element.attributes:
            element.attributes["count"] = str(len(run))
        if element.name == "posList" and not np.isnan(run[:, 2]).all():
            element.attributes["srsDimension"] = "3"
