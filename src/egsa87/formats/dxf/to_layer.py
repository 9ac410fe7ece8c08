"""A drawing to KML, GeoJSON or another GIS format, for viewing. Each CAD layer becomes a layer."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import shapely

from egsa87.errors import InputError, OptionError
from egsa87.formats.dxf.document import EZDXF_FAULTS, load_model
from egsa87.formats.dxf.drawing import Drawing, Record
from egsa87.formats.dxf.entities import Describer
from egsa87.formats.dxf.flatten import SAGITTA_METRES, Figure, figures
from egsa87.formats.dxf.part import Immovable
from egsa87.formats.dxf.site import Site, rows
from egsa87.formats.dxf.unmoved import Unmoved, some
from egsa87.formats.job import Job
from egsa87.formats.layers.writer import Features, check_target, write_layers
from egsa87.model.status import Message

_DEGREE_METRES = 111_000.0


class _Feature(NamedTuple):
    record: Record
    geometry: Any
    attributes: dict[str, str | None]
    optional: bool = False
    """Whether it is dropped if it lies outside Greece, as the insertion point of a block in real coordinates does."""


def convert(job: Job) -> None:
    check_target(job)
    if job.options.densify is not None:
        raise OptionError("--densify is for GIS layers, not for drawings")
    drawing = Drawing(job.input, job.name, job.options.encoding)
    _choose_layer(job, drawing)
    job.summary.read = f"{drawing.description}, text in {drawing.encoding}"
    if drawing.encoding != drawing.declared_encoding and not job.options.encoding:
        job.notice(
            "dxf-encoding",
            f"the drawing's text is read as {drawing.encoding}, although it says {drawing.declared_encoding}; "
            "--encoding names another",
        )
    describer = Describer(drawing)
    site = Site(job, drawing, describer, keep_units=False)
    unmoved = Unmoved(job, drawing)
    features = _covered(_features(job, drawing, describer, site, unmoved), site, unmoved)
    unmoved.settle("left out")
    if not features:
        raise InputError(f"{job.name}: there is nothing to show in its model space", code="empty")
    write_layers(job, _layers(drawing, features, _moved(drawing, features, site), site.mover.target_crs))
    job.notice("dxf-for-viewing", "curves become short straight lines and text becomes points; styles are not kept")


def _layer_of(drawing: Drawing, record: Record) -> str:
    return drawing.text(record.raw(8)) or "0"


def _choose_layer(job: Job, drawing: Drawing) -> None:
    if (wanted := job.options.layer) is None:
        return
    names = [_layer_of(drawing, entity[0]) for entity in drawing.model]
    drawing.model = [each for each, name in zip(drawing.model, names, strict=True) if name.upper() == wanted.upper()]
    if not drawing.model:
        known = some(sorted(set(names)), ", ")
        raise InputError(f"{job.name} has nothing on a layer {wanted!r}; it has {known}", code="no-layer")


def _features(job: Job, drawing: Drawing, describer: Describer, site: Site, unmoved: Unmoved) -> list[_Feature]:
    sagitta = SAGITTA_METRES / site.unit / (_DEGREE_METRES if site.mover.source.form == "geographic" else 1)
    features = []
    for done, (records, entity) in enumerate(load_model(drawing)):
        record = records[0]
        try:
            describer.parts(records)  # finds damage that ezdxf would cover with defaults
            features += _features_of(drawing, record, entity, sagitta)
        except Immovable as error:
            unmoved.add(record, Message(error.code, str(error)))
        except (*EZDXF_FAULTS, shapely.errors.ShapelyError) as error:
            unmoved.add(record, Message("corrupt", f"it is damaged, and cannot be drawn ({error})"))
        if done % 1000 == 0:
            job.progress(done, len(drawing.model))
    return features


def _features_of(drawing: Drawing, record: Record, entity: Any, sagitta: float) -> list[_Feature]:
    """The lines of a block or a dimension make one feature."""
    found = list(figures(entity, sagitta))
    lines = [each.geometry for each in found if each.geometry.geom_type == "LineString"]
    if len(lines) > 1:
        found = [Figure(shapely.multilinestrings(lines)), *(f for f in found if f.geometry.geom_type != "LineString")]
    common: dict[str, str | None] = {"entity": record.kind, "handle": drawing.text(record.raw(5)) or None}
    features = []
    if record.kind == "INSERT":
        common["block"] = entity.dxf.name
        values = {attribute.dxf.tag: attribute.plain_text() for attribute in entity.attribs}
        label = next((each.plain_text() for each in entity.attribs if each.dxf.text and not each.is_invisible), None)
        common |= {
            f"{tag}_" if tag.lower() in ("name", "layer", *common) else tag: text for tag, text in values.items()
        }
        place = shapely.points(rows([entity.ocs().to_wcs(entity.dxf.insert)])[0])
        features.append(_Feature(record, place, {"name": label, **common}, optional=bool(found)))
    return features + [_Feature(record, geometry, {"name": text, **common}) for geometry, text in found]


def _covered(features: list[_Feature], site: Site, unmoved: Unmoved) -> list[_Feature]:
    """Without any entity that has a point outside the model."""
    points, owners = shapely.get_coordinates([each.geometry for each in features], include_z=True, return_index=True)
    outside = np.flatnonzero(~site.covers(points))
    failed, first = np.unique(owners[outside], return_index=True)
    bad: set[Record] = set()
    for owner, index in zip(failed.tolist(), outside[first], strict=True):
        record = features[owner].record
        if not features[owner].optional and record not in bad:
            bad.add(record)
            unmoved.add(record, site.why_not(points[index]))
    dropped = set(failed.tolist())
    return [each for owner, each in enumerate(features) if owner not in dropped and each.record not in bad]


def _moved(drawing: Drawing, features: list[_Feature], site: Site) -> Any:
    """What lies wholly at Z = 0 is 2D."""
    geometries = np.array([each.geometry for each in features], object)
    points, owners = shapely.get_coordinates(geometries, include_z=True, return_index=True)
    flat = np.ones(len(features), bool)
    flat[owners[points[:, 2] != 0]] = False
    moved = shapely.set_coordinates(geometries, site.move(points, lambda i: drawing.label(features[owners[i]].record)))
    moved[flat] = shapely.force_2d(moved[flat])
    return moved


def _layers(drawing: Drawing, features: list[_Feature], geometries: Any, crs: str) -> list[Features]:
    members = defaultdict(list)
    names: dict[str, str] = {}  # CAD ignores the letter case of a layer's name
    for index, feature in enumerate(features):
        name = _layer_of(drawing, feature.record)
        members[names.setdefault(name.upper(), name)].append(index)
    layers = []
    for name, indices in members.items():
        table = [features[index].attributes for index in indices]
        headers = dict.fromkeys(header for row in table for header in row)
        columns = {header: [row.get(header) for row in table] for header in headers}
        if len(members) == 1:  # with several, the writer adds this column where it merges them
            columns["layer"] = [name] * len(indices)
        layers.append(Features(name, crs, geometries[indices], columns))
    return layers
