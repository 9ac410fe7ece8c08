"""The features of a GeoJSON file and their shapes, in and out."""

import json
import math
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from egsa87.crs.wkt import WGS84, declared_crs
from egsa87.errors import InputError
from egsa87.files.refusals import damaged
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import json_stream
from egsa87.formats.layers.labels import crs_name
from egsa87.formats.layers.shapes import DEEPEST_NESTING, SINGLE, Kind, Shape
from egsa87.wording import tr

Json = dict[str, Any]
PART = {**SINGLE, Kind.Polygon: Kind.LineString}
KINDS = {kind.name: kind for kind in Kind if kind <= Kind.GeometryCollection}


class Document:
    """A FeatureCollection, or a lone feature or geometry. A first pass finds the CRS, which may come last.

    `in_a_hurry` spares that pass where no CRS can follow the features. `members` and `property_names` are then only
    complete once those have been read.
    """

    def __init__(self, job: Job, *, in_a_hurry: bool = False) -> None:
        self._job = job
        self.members: Json = {}
        self.collection = False
        self.property_names: set[str] = set()
        self._inner_crs: list[Any] = []
        for name, value in json_stream.members(job, "features"):
            if name != "features":
                self.members[name] = value
                continue
            self.collection = True
            if in_a_hurry and _mentions_of_crs(job.input) == ("crs" in self.members) and not self._is_esri():
                break
            deque(self._surveyed(value), maxlen=0)
        if not self.collection:
            if self.members.get("type") not in ("Feature", *KINDS):
                raise InputError(tr("{name} is not GeoJSON: it has no features", name=job.name), code="wrong-format")
            deque(self.raw_features(), maxlen=0)
        elif self._is_esri():
            raise InputError(tr("{name} is ESRI JSON; export it as GeoJSON", name=job.name), code="wrong-format")
        self.evidence = Evidence(crs=self._crs(), usual_crs=WGS84)

    @property
    def name(self) -> str:
        title = self.members.get("name")
        return title if title and isinstance(title, str) else self._job.input.stem

    def features(self) -> Iterator[tuple[Json, Shape | None]]:
        for number, feature in enumerate(self.raw_features(), 1):
            yield feature, self.shape(feature, number)

    def raw_features(self) -> Iterator[Json]:
        if not self.collection:
            yield from self._surveyed(
                [self.members if self.members["type"] == "Feature" else {"geometry": self.members}]
            )
            return
        for name, value in json_stream.members(self._job, "features"):
            if name == "features":
                yield from self._surveyed(value)
            else:
                self.members[name] = value
        if self._crs() != self.evidence.crs:
            raise InputError(tr("{name}: its features name more than one CRS", name=self._job.name), code="many-crs")

    def _is_esri(self) -> bool:
        return "geometryType" in self.members or "spatialReference" in self.members

    def _surveyed(self, features: Iterable[Any]) -> Iterator[Json]:
        for number, feature in enumerate(features, 1):
            if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
                raise damaged(self._job.name, tr("item {number} is not a feature", number=number))
            if "geometry" not in feature and feature.get("type") != "Feature":
                raise damaged(self._job.name, tr("item {number} is not a feature", number=number))
            self.property_names.update(feature.get("properties") or ())
            for holder in (feature, feature.get("geometry")):
                if isinstance(holder, dict) and holder.get("crs") and holder["crs"] not in self._inner_crs[:10]:
                    self._inner_crs.append(holder["crs"])
            yield feature

    def _crs(self) -> str | None:
        stated = {stated_crs(crs) for crs in (self.members.get("crs"), *self._inner_crs) if crs}
        if len(stated) > 1:
            raise InputError(tr("{name}: its features name more than one CRS", name=self._job.name), code="many-crs")
        return stated.pop() if stated else None

    def shape(self, feature: Json, number: int) -> Shape | None:
        try:
            return None if feature.get("geometry") is None else from_json(feature["geometry"])
        except (KeyError, TypeError, ValueError, OverflowError):
            raise damaged(self._job.name, tr("feature {number} has no valid geometry", number=number)) from None


def _mentions_of_crs(path: Path) -> int:
    """Or -1 if its bytes do not tell, as in UTF-16, or if it may be ESRI JSON."""
    count, tail = 0, b""
    with path.open("rb") as file:
        for block in iter(partial(file.read, 2**20), b""):
            if b"\0" in block or b'"spatialReference"' in block:
                return -1
            count, tail = count + (tail + block).count(b'"crs"'), block[-4:]
    return count


def stated_crs(crs: Any) -> str | None:
    """A link is never followed; its address is taken as a name."""
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(properties, dict):
        return declared_crs(str(crs))
    if "code" in properties:
        return declared_crs(f"EPSG:{properties['code']}")
    return declared_crs(str(properties.get("name") or properties.get("urn") or properties.get("href")))


def from_json(geometry: Json, depth: int = 0) -> Shape:
    kind = KINDS[geometry["type"]]
    if depth > DEEPEST_NESTING:
        raise ValueError
    if kind is Kind.GeometryCollection:
        return _joined(kind, [from_json(part, depth + 1) for part in geometry["geometries"]])
    return _from_coordinates(kind, geometry["coordinates"])


def _from_coordinates(kind: Kind, coordinates: Any) -> Shape:
    if not isinstance(coordinates, list):
        raise TypeError
    if kind in PART:
        return _joined(kind, [_from_coordinates(PART[kind], part) for part in coordinates])
    if not coordinates:
        return Shape(kind)
    positions = [coordinates] if kind is Kind.Point else coordinates
    widths = set(map(len, positions))
    if not widths <= {2, 3, 4}:
        raise ValueError
    width = max(widths)
    if len(widths) > 1:
        positions = [position + [None] * (width - len(position)) for position in positions]
    return Shape(kind, width > 2, width > 3, np.array(positions, np.float64).reshape(len(positions), width))


def _joined(kind: Kind, parts: list[Shape]) -> Shape:
    return Shape(kind, any(part.z for part in parts), any(part.m for part in parts), parts=parts)


def _coordinates(shape: Shape) -> list[Any]:
    if shape.kind in PART:
        return [_coordinates(part) for part in shape.parts]
    positions: list[Any] = shape.vertices.tolist()
    if shape.z and np.isnan(shape.vertices).any():
        positions = [row[:2] if math.isnan(row[2]) else [v for v in row if not math.isnan(v)] for row in positions]
    return positions[0] if shape.kind is Kind.Point and positions else positions


def put(geometry: Json, shape: Shape) -> Json:
    """Set a geometry's coordinates, keeping its other members."""
    geometry["type"] = shape.kind.name
    if shape.kind is Kind.GeometryCollection:
        parts = geometry.get("geometries") or [{} for _ in shape.parts]
        geometry["geometries"] = [put(old, part) for old, part in zip(parts, shape.parts, strict=True)]
    else:
        geometry["coordinates"] = _coordinates(shape)
    refresh(geometry, shape)
    return geometry


def refresh(holder: Json, shape: Shape | None) -> None:
    """Bring up to date the members that repeat the coordinates."""
    holder.pop("crs", None)
    if "bbox" in holder and (shape is None or shape.empty):
        del holder["bbox"]
    elif "bbox" in holder and shape:
        width = 3 if shape.z and isinstance(holder["bbox"], list) and len(holder["bbox"]) == 6 else 2
        vertices = np.vstack([run.vertices for run in shape.with_dimensions(True, False).runs()])[:, :width]
        holder["bbox"] = [*np.nanmin(vertices, axis=0).tolist(), *np.nanmax(vertices, axis=0).tolist()]


def _as_text(value: object) -> str:
    from egsa87.formats.layers.columns import text_of  # it needs Arrow, as does whatever has such values

    return text_of(value)


dump = json.JSONEncoder(ensure_ascii=False, check_circular=False, default=_as_text).encode


def create(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", newline="\n")


def head_of(job: Job, members: Json, crs: str) -> Json:
    named = {"crs": {"type": "name", "properties": {"name": crs_name(job, crs)}}}
    return {name: value for name, value in members.items() if name != "crs"} | ({} if crs == WGS84 else named)


def write_features(file: TextIO, features: Iterable[Json]) -> int:
    count = 0
    for count, feature in enumerate(features, 1):
        file.write((",\n" if count > 1 else "") + dump(feature))
    return count


def opening(head: Json) -> str:
    return "{\n" + "".join(f"{dump(name)}: {dump(value)},\n" for name, value in head.items()) + '"features": [\n'


CLOSING = "\n]\n}\n"
