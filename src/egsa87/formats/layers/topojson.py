"""TopoJSON, for reading. As with GeoJSON, GDAL would follow a link in `crs`; it also drops heights and bad arcs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from egsa87.crs.wkt import WGS84
from egsa87.errors import InputError
from egsa87.files.refusals import damaged
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import columns, json_stream, shapes
from egsa87.formats.layers.geojson.document import stated_crs
from egsa87.formats.layers.layer import Layer
from egsa87.formats.layers.records import Records
from egsa87.formats.layers.shapes import DEEPEST_NESTING, SINGLE, Kind, Shape
from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

MOST_USES = 100
"""How many times over the features may repeat the file's vertices. A border is used twice in each layer."""

_FAULTS = (KeyError, IndexError, TypeError, ValueError, OverflowError, AttributeError)


def read(job: Job, scratch: Path) -> list[Layer]:
    """Each of the file's objects is a layer."""
    topology, records, ids = _Topology(job), Records(job, scratch), {}
    for name, top in topology.objects.items():
        records.declare(name)
        features = top.get("geometries") if top.get("type") == "GeometryCollection" else [top]
        if not isinstance(features, list) or not all(map(_is_feature, features)):
            raise damaged(job.name, tr("the object {object} holds something that is not a geometry", object=name))
        ids[name] = columns.unused_name("id", {key for each in features for key in each.get("properties") or ()})
        for number, feature in enumerate(features, 1):
            try:
                shape = topology.shape(feature)
            except InputError:
                raise
            except _FAULTS:
                cause = tr("feature {number} has no valid geometry", number=number)
                raise damaged(job.name, tr("layer {layer}", layer=name) + ", " + cause) from None
            identifier = {ids[name]: feature["id"]} if "id" in feature else {}
            records.add(name, shape, identifier | (feature.get("properties") or {}))
    return [
        replace(layer, id_column=ids[layer.name] if ids[layer.name] in layer.schema.names else None)
        for layer in records.layers(Evidence(crs=topology.crs, usual_crs=WGS84))
    ]


def _is_feature(value: Any) -> bool:
    return isinstance(value, dict) and "type" in value and isinstance(value.get("properties") or {}, dict)


class _Topology:
    def __init__(self, job: Job) -> None:
        self._name = job.name
        members: dict[str, Any] = {}
        try:
            for name, value in json_stream.members(job, "arcs"):
                members[name] = [_positions(arc) for arc in value] if name == "arcs" else value
            if members.get("type") != "Topology":
                raise InputError(tr("{name} is not TopoJSON", name=job.name), code="wrong-format")
            self.objects = {name: dict(value.items()) for name, value in members["objects"].items()}
            self._transform = members.get("transform") and [
                np.array(members["transform"][key][:2], float).reshape(2) for key in ("scale", "translate")
            ]
            self._arcs = [self._placed(arc, by_steps=True) for arc in members.get("arcs", ())]
        except InputError:
            raise
        except _FAULTS:
            raise damaged(job.name, tr("its arcs, objects or transform cannot be read")) from None
        self.crs = stated_crs(members["crs"]) if members.get("crs") else None
        self._vertices_left = MOST_USES * max(sum(map(len, self._arcs)), 10_000)

    def shape(self, geometry: dict[str, Any], depth: int = 0) -> Shape | None:
        if geometry["type"] is None:
            return None
        kind = Kind[geometry["type"]]
        if kind > Kind.GeometryCollection or depth > DEEPEST_NESTING:
            raise ValueError
        if kind is Kind.GeometryCollection:
            return shapes.group(
                kind, [part for each in geometry["geometries"] if (part := self.shape(each, depth + 1))]
            )
        return self._built(kind, geometry["coordinates" if SINGLE.get(kind, kind) is Kind.Point else "arcs"])

    def _built(self, kind: Kind, content: list[Any]) -> Shape:
        if kind in SINGLE:
            return shapes.group(kind, [self._built(SINGLE[kind], part) for part in content])
        if kind is Kind.Point:
            return shapes.run(kind, self._placed(_positions([content] if content else []), by_steps=False))
        if kind is Kind.LineString:
            return shapes.run(kind, self._line(content))
        rings = [self._line(ring) for ring in content]
        if not all(_meet(ring, ring) for ring in rings):
            raise ValueError
        return shapes.group(kind, [shapes.run(Kind.LineString, ring) for ring in rings])

    def _line(self, numbers: list[int]) -> Floats:
        """A negative number is an arc run backwards. Each arc starts where the last one ends."""
        arcs = [self._arcs[number] if number >= 0 else self._arcs[~number][::-1] for number in numbers]
        self._vertices_left -= sum(map(len, arcs))
        if self._vertices_left < 0:
            cause = tr("{name}: its features repeat its arcs over {times} times", name=self._name, times=MOST_USES)
            raise InputError(cause, code="too-large")
        if not all(map(_meet, arcs, arcs[1:])):
            raise ValueError
        return np.vstack([np.empty((0, 3)), *arcs[:1], *(arc[1:] for arc in arcs[1:])])

    def _placed(self, positions: Floats, *, by_steps: bool) -> Floats:
        """With a transform, x and y count cells of a grid; and in an arc, from the vertex before."""
        if self._transform:
            scale, translate = self._transform
            with np.errstate(all="ignore"):
                positions[:, :2] = (
                    positions[:, :2].cumsum(axis=0) if by_steps else positions[:, :2]
                ) * scale + translate
        return positions


def _meet(first: Floats, second: Floats) -> bool:
    """One lost step shifts the rest of an arc, and shows only here."""
    return bool(first[-1, 0] == second[0, 0] and first[-1, 1] == second[0, 1])


def _positions(rows: list[Any]) -> Floats:
    """Rows of x, y, z, where a missing z is NaN."""
    return np.array([(*row, None)[:3] for row in rows], float).reshape(len(rows), 3)
