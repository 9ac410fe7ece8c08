"""A drawing as features, for viewing in other formats. Each CAD layer becomes a layer."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from egsa87.errors import InputError
from egsa87.formats.dxf.document import EZDXF_FAULTS, load_model
from egsa87.formats.dxf.drawing import Drawing, Record
from egsa87.formats.dxf.entities import Describer
from egsa87.formats.dxf.flatten import SAGITTA_METRES, Figure, figures
from egsa87.formats.dxf.part import Immovable
from egsa87.formats.dxf.site import Site, is_mark, rows
from egsa87.formats.job import Job
from egsa87.formats.layers.layer import Layer
from egsa87.formats.layers.records import Records
from egsa87.formats.layers.shapes import from_wkb
from egsa87.formats.mover import Place, mark_name
from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE
from egsa87.model.status import Message
from egsa87.wording import first_few, tr


class _Feature(NamedTuple):
    record: Record
    geometry: Any
    attributes: dict[str, str | None]
    optional: bool = False
    """Whether it is dropped if it lies outside Greece, as the insertion point of a block in real coordinates does."""
    is_insertion: bool = False


def read(job: Job, scratch: Path) -> list[Layer]:
    drawing = Drawing(job.input, job.name, job.options.encoding)
    _choose_layer(job, drawing)
    job.summary.read = drawing.description + ", " + tr("text in {encoding}", encoding=drawing.encoding)
    if drawing.encoding != drawing.declared_encoding and not job.options.encoding:
        job.notice(
            "dxf-encoding",
            tr(
                "the drawing's text is read as {encoding}, although it says {declared_encoding}; --encoding names "
                "another",
                encoding=drawing.encoding,
                declared_encoding=drawing.declared_encoding,
            ),
        )
    describer = Describer(drawing)
    site = Site(job, drawing, describer, keep_units=False)
    features = _covered(_features(job, drawing, describer, site), site)
    site.settle()
    if job.writes and job.writes.kind == "list":
        features = [feature for feature in features if feature.record.kind == "POINT" or feature.is_insertion]
        job.notice(
            "left-out", tr("a list gets the drawing's points and the insertion points of its blocks, and no more")
        )
    elif not features:
        raise InputError(tr("{name}: there is nothing to show in its model space", name=job.name), code="empty")
    else:
        job.notice(
            "dxf-for-viewing", tr("curves become short straight lines and text becomes points; styles are not kept")
        )
    return _layers(job, drawing, site, features, scratch)


def _layer_of(drawing: Drawing, record: Record) -> str:
    return drawing.text(record.raw(8)) or "0"


def _choose_layer(job: Job, drawing: Drawing) -> None:
    if (wanted := job.options.layer) is None:
        return
    names = [_layer_of(drawing, entity[0]) for entity in drawing.model]
    drawing.model = [each for each, name in zip(drawing.model, names, strict=True) if name.upper() == wanted.upper()]
    if not drawing.model:
        known = first_few(sorted(set(names)), 10)
        raise InputError(
            tr("{name} has nothing on a layer {wanted!r}; it has {known}", name=job.name, wanted=wanted, known=known),
            code="no-layer",
        )


def _features(job: Job, drawing: Drawing, describer: Describer, site: Site) -> list[_Feature]:
    sagitta = SAGITTA_METRES / site.unit / (METRES_PER_DEGREE if site.mover.source.form == "geographic" else 1)
    features, endless = [], []
    for done, (records, entity) in enumerate(load_model(drawing)):
        record = records[0]
        try:
            describer.parts(records)  # finds damage that ezdxf would cover with defaults
            found = [] if is_mark(record) else list(figures(entity, sagitta))
            drawn = [figure for figure in found if figure.geometry is not None]
            features += _features_of(drawing, record, entity, drawn)
            endless += [drawing.label(record)] if len(drawn) < len(found) else []
        except Immovable as error:
            site.reject(record, Message(error.code, str(error)))
        except (*EZDXF_FAULTS, shapely.errors.ShapelyError) as error:
            site.reject(record, Message("corrupt", tr("it is damaged, and cannot be drawn ({error})", error=error)))
        if done % 1000 == 0:
            job.progress(done, len(drawing.model))
    if endless:
        text = tr(
            "lines with no end (XLINE, RAY) are left out, since a map cannot hold them: {names}",
            names=first_few(endless, 10),
        )
        job.notice("left-out", text)
    return features


def _features_of(drawing: Drawing, record: Record, entity: Any, found: list[Figure]) -> list[_Feature]:
    """The lines of a block or a dimension make one feature."""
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
        features.append(_Feature(record, place, {"name": label, **common}, optional=bool(found), is_insertion=True))
    return features + [_Feature(record, geometry, {"name": text, **common}) for geometry, text in found]


def _covered(features: list[_Feature], site: Site) -> list[_Feature]:
    """Without any entity that has a point outside the model."""
    points, owners = shapely.get_coordinates([each.geometry for each in features], include_z=True, return_index=True)
    outside = np.flatnonzero(~site.covers(points))
    failed, first = np.unique(owners[outside], return_index=True)
    bad: set[Record] = set()
    for owner, index in zip(failed.tolist(), outside[first], strict=True):
        record = features[owner].record
        if not features[owner].optional and record not in bad:
            bad.add(record)
            site.reject(record, site.why_not(points[index]))
    dropped = set(failed.tolist())
    return [each for owner, each in enumerate(features) if owner not in dropped and each.record not in bad]


def _layers(job: Job, drawing: Drawing, site: Site, features: list[_Feature], scratch: Path) -> list[Layer]:
    """In the units of the drawing's system. What lies wholly at Z = 0 is 2D."""
    records, members = Records(job, scratch), defaultdict(list)
    names: dict[str, str] = {}  # CAD ignores the letter case of a layer's name
    for feature in features:
        name = _layer_of(drawing, feature.record)
        members[names.setdefault(name.upper(), name)].append(feature)
    for name, own in members.items():
        for feature in own:
            shape = from_wkb(shapely.to_wkb(feature.geometry, flavor="iso"))
            values = feature.attributes | ({"layer": name} if len(members) == 1 else {})  # else a writer adds it
            first = next((run.vertices[0] for run in shape.runs() if len(run.vertices)), None)
            if first is not None and (mark := site.mark(*first[:2].tolist())):
                values["egsa87_status" if mark_name(values) else "status"] = mark
            shape = shape.with_runs(lambda run: run._replace(vertices=run.vertices * site.unit))
            flat = not any(run.vertices[:, 2:].any() for run in shape.runs())
            records.add(name, shape.with_dimensions(False, False) if flat else shape, values)
    return [
        replace(layer, locate=partial(_place, site, members[layer.name])) for layer in records.layers(site.evidence)
    ]


def _place(site: Site, features: list[_Feature], index: int) -> Place:
    return site.place(features[index].record)
