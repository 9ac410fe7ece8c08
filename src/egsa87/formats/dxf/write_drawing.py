"""A new drawing from features: points with labels, and polylines."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf import units, zoom
from ezdxf.filemanagement import new

from egsa87.errors import InputError, OptionError
from egsa87.formats.dxf.site import STATUS_LAYER
from egsa87.formats.job import Job
from egsa87.formats.layers import columns
from egsa87.formats.layers.layer import Layer, counter
from egsa87.formats.layers.shapes import Kind, Shape
from egsa87.formats.prj import write_prj
from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import Status
from egsa87.wording import listed, tr

MOST_FEATURES = 500_000
TEXT_HEIGHT = 0.5
"""In metres: 2.5 mm on a plan at 1:200."""

_CODE_PAGE = "cp1253"
_LONGEST_LABEL = 250
_COLOURS = {"POINTS": 7, "NAMES": 1, "HEIGHTS": 3, "DESCRIPTIONS": 4}


def write(job: Job, layers: list[Layer], scratch: Path) -> None:
    """A list goes on the layers that surveyors expect. Each GIS layer gets a CAD layer, and one for its labels."""
    height = TEXT_HEIGHT if job.options.text_height is None else job.options.text_height
    if not 0 < height < math.inf:
        raise OptionError(tr("--text-height must be above 0, not {height:g}", height=height))
    if (total := sum(layer.count for layer in layers)) > MOST_FEATURES:
        raise InputError(
            tr(
                "{name} has over {most_features:,} features, the limit for a drawing",
                name=job.name,
                most_features=MOST_FEATURES,
            ),
            code="too-large",
        )
    plan, advance = _Plan(job, height), counter(job, total)
    names = columns.legal_names((layer.name for layer in layers), _layer_name, [STATUS_LAYER])
    for layer, name, label in zip(layers, names, _labels(job, layers), strict=True):
        marks = columns.mark_column(layer)
        if job.reads.kind != "list" and {field.name for field in layer.fields} - {label, marks}:
            job.notice(
                "left-out",
                tr(
                    "layer {layer}: a drawing has no place for attributes, other than a label; --label chooses it",
                    layer=layer.name,
                ),
            )
        for shape, values in layer.features():
            advance(1)
            if shape is None or shape.empty:
                job.notice(
                    "left-out",
                    tr("layer {layer}: a drawing has no place for features with no geometry", layer=layer.name),
                )
                continue
            approximate = marks is not None and values[marks] == str(Status.APPROXIMATE)
            texts = {key: "" if value is None else columns.text_of(value) for key, value in values.items()}
            title = texts.pop(label or "", "")
            if job.reads.kind == "list":
                description = " ".join(text for key, text in texts.items() if text and key != layer.status_column)
                level = f"{shape.vertices[0, 2]:.3f}" if shape.z else ""
                plan.draw(shape, "POINTS", {"NAMES": title, "HEIGHTS": level, "DESCRIPTIONS": description}, approximate)
            else:
                plan.draw(shape, name, {f"{name}_LABELS": title}, approximate)
    plan.save()
    write_prj(job.output, str(max(layers, key=lambda layer: layer.count).crs))


def _labels(job: Job, layers: list[Layer]) -> list[str | None]:
    """For each layer, the attribute that `--label` names; or failing that, the one that names its features."""
    if (wanted := job.options.label) is None:
        return [columns.label_column(layer) for layer in layers]
    found = [wanted if wanted in layer.schema.names else columns.find(layer, wanted.casefold()) for layer in layers]
    if not any(found):
        names = listed(dict.fromkeys(field.name for layer in layers for field in layer.fields), 50)
        raise OptionError(
            tr(
                "{name} has no attribute {wanted} for --label; it has {names}",
                name=job.name,
                wanted=wanted,
                names=names or tr("none"),
            ),
            code="no-attribute",
        )
    return [label or columns.label_column(layer) for layer, label in zip(layers, found, strict=True)]


def _layer_name(name: str, ending: str) -> str:
    return (re.sub(r'[\x00-\x1f<>/\\":;?*|=`,]', "_", name[:200]).strip() or "_") + ending


class _Plan:
    """R2004 in the Greek code page. Later versions are UTF-8, which GDAL, and so QGIS, reads as a code page."""

    def __init__(self, job: Job, height: float) -> None:
        in_degrees = job.target.form == "geographic"
        self._job, self._height = job, height / (METRES_PER_DEGREE if in_degrees else 1)
        self._document = new("R2004", units=0 if in_degrees else units.M)
        self._document.encoding = _CODE_PAGE
        self._document.styles.get("Standard").dxf.font = "arial.ttf"  # the default font has no Greek
        self._document.header["$PDMODE"], self._document.header["$PDSIZE"] = 2, self._height  # a cross
        self._space = self._document.modelspace()
        self._vertices: list[Floats] = []
        for name in _COLOURS if job.reads.kind == "list" else ():
            self._on(name)

    def draw(self, shape: Shape, layer: str, labels: dict[str, str], approximate: bool) -> None:
        """`labels` are by CAD layer, and stand one under another."""
        members = [member for member in shape.with_dimensions(True, False).members() if not member.empty]
        for member in members:
            for run in member.runs():
                self._run(run.vertices, member.kind, self._on(layer))
        labelled = max(members, key=lambda member: np.ptp(next(member.runs()).vertices[:, :2], axis=0).sum())
        x, y, z = _label_place(labelled)
        for line, (name, label) in enumerate(labels.items()):
            if len(label) > _LONGEST_LABEL:
                self._job.notice(
                    "label-cut", tr("labels are cut at {longest_label} characters", longest_label=_LONGEST_LABEL)
                )
            if label and labelled.kind is Kind.Polygon:
                centred = {"insert": (x, y, z), "align_point": (x, y, z), "halign": 1, "valign": 2}
                self._text(label[:_LONGEST_LABEL], self._on(name) | centred)
            elif label:
                place = (x + 0.7 * self._height, y + (0.4 - 1.4 * line) * self._height, z)
                self._text(label[:_LONGEST_LABEL], self._on(name) | {"insert": place})
        if approximate:  # to the left of a vertex, where `Site.mark` finds it again
            vertex = tuple(next(members[0].runs()).vertices[0].tolist())
            place_of_mark = {"insert": vertex, "align_point": vertex, "halign": 2}
            self._text(str(Status.APPROXIMATE), self._on(STATUS_LAYER) | place_of_mark)

    def save(self) -> None:
        """It opens on what is drawn."""
        if self._vertices:
            vertices = np.concatenate(self._vertices)
            low, high = vertices.min(axis=0), vertices.max(axis=0)
            self._space.reset_extents(low.tolist(), high.tolist())
            zoom.window(self._space, (low[:2] - 20 * self._height).tolist(), (high[:2] + 20 * self._height).tolist())
        self._document.saveas(self._job.output)

    def _on(self, layer: str) -> dict[str, Any]:
        layer = _escaped(layer)
        if layer not in self._document.layers:
            self._document.layers.add(layer, color=_COLOURS.get(layer, 7))
        return {"layer": layer}

    def _text(self, text: str, attributes: dict[str, Any]) -> None:
        self._space.add_text(_escaped(plain(text)), height=self._height, dxfattribs=attributes)

    def _run(self, vertices: Floats, kind: Kind, attributes: dict[str, Any]) -> None:
        vertices, closed = np.nan_to_num(vertices), kind is Kind.Polygon
        self._vertices.append(vertices)
        if closed and len(vertices) > 1 and (vertices[0, :2] == vertices[-1, :2]).all():
            vertices = vertices[:-1]
        if kind is Kind.Point:
            self._space.add_point(vertices[0].tolist(), attributes)
        elif len(np.unique(vertices[:, 2])) > 1:
            self._space.add_polyline3d(vertices.tolist(), close=closed, dxfattribs=attributes)
        elif len(vertices):
            level = {"elevation": float(vertices[0, 2])}
            self._space.add_lwpolyline(vertices[:, :2].tolist(), close=closed, dxfattribs=attributes | level)


def _label_place(member: Shape) -> list[float]:
    """A point itself, the middle of a line, or a place inside a polygon."""
    vertices = np.nan_to_num(next(member.runs()).vertices)
    place: list[float] = ((vertices[len(vertices) // 2] + vertices[(len(vertices) - 1) // 2]) / 2).tolist()
    if member.kind is Kind.Polygon and all(len(ring.vertices) >= 4 for ring in member.parts):
        outer, *holes = (ring.vertices[:, :2] for ring in member.parts)
        inside = shapely.Polygon(outer, holes).point_on_surface()
        return place if inside.is_empty else [inside.x, inside.y, place[2]]
    return place


def _escaped(text: str) -> str:
    """With CAD's escape for each character that the code page lacks. It has four digits, so an emoji is lost."""
    return "".join(
        letter if letter.encode(_CODE_PAGE, "ignore") else f"\\U+{min(ord(letter), 0xFFFD):04X}" for letter in text
    )


def plain(label: str) -> str:
    """A TEXT value that shows `label` itself on one line: %%d would be a degree sign, and ^J a control character."""
    label = re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]+", " ", label).replace("^", "^ ")
    label = re.sub(r"%{2,}|%(?=<)", lambda run: "%%%" * len(run[0]), label)
    return re.sub(r"(?i)\\(?=[UM]\+)", r"\\U+005C", label)
