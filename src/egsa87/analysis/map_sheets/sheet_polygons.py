"""The outlines of map sheets from a GIS file."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from egsa87.analysis.common_points import few
from egsa87.analysis.rough_position import egsa87_to_htrs07
from egsa87.errors import InputError
from egsa87.files.scratch import scratch_folder
from egsa87.formats.job import Job
from egsa87.formats.layers.layer import Layer
from egsa87.formats.layers.reader import read_layers
from egsa87.formats.layers.shapes import Kind
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.options import Options
from egsa87.formats.table import SUFFIXES, kind_of
from egsa87.geodesy.numeric import Floats
from egsa87.model.datums import EGSA87, HTRS07
from egsa87.model.frames import Frame
from egsa87.model.recognise import recognise_numbers
from egsa87.model.systems import get_system

MOST_POLYGONS = 20_000  # the 1:50,000 series has under 400 sheets, and the 1:5,000 series about 11,000
_OTHER_NAMES = re.compile(fold("name|όνομα|code|κωδ|num|^id$"))


def read_sheet_polygons(path: Path, field: str | re.Pattern[str], layer: str | None = None) -> dict[str, list[Floats]]:
    """Rings of HTRS07 λ φ by sheet. `field` is the attribute that names the sheets, or a pattern that may find it."""
    if kind_of(path) != "layer":
        raise InputError(f"{path}: sheet polygons come as {' '.join(SUFFIXES['layer'])}", code="unsupported-format")
    outlines: defaultdict[str, list[Floats]] = defaultdict(list)
    with scratch_folder() as scratch:
        job = Job(path, scratch / "unused.gpkg", Options(to="htrs07", layer=layer))
        layers = [one for one in read_layers(job, scratch) if one.spatial]
        if len(layers) != 1:
            names = few([one.name for one in layers]) or "none"
            raise InputError(f"{path}: name the layer of sheets with --layer; it has {names}", code="no-layer")
        name_field, frame = _name_field(layers[0], field, path), None
        for number, (shape, attributes) in enumerate(layers[0].features(), 1):
            if number > MOST_POLYGONS:
                raise InputError(f"{path}: over the limit of {MOST_POLYGONS:,} sheets", code="too-large")
            if shape is None or shape.empty or shape.kind not in (Kind.Polygon, Kind.MultiPolygon):
                continue
            name = attributes.get(name_field or "")
            for ring in (run.vertices[:, :2] for run in shape.runs() if len(run.vertices)):
                frame = frame or _frame(layers[0].crs, ring[0], path)
                outlines[f"#{number}" if name in (None, "") else str(name)].append(_in_degrees(ring, frame, path))
    if not outlines:
        raise InputError(f"{path} holds no polygons", code="no-polygons")
    return dict(outlines)


def _name_field(layer: Layer, field: str | re.Pattern[str], path: Path) -> str | None:
    """With no field for names, the sheets are numbered as they come."""
    names = [str(one.name) for one in layer.fields]
    if not isinstance(field, str):
        return next((name for pattern in (field, _OTHER_NAMES) for name in names if pattern.search(fold(name))), None)
    found = next((name for name in names if fold(name) == fold(field)), None)
    if found is None:
        raise InputError(f"{path} has no field {field}; it has {few(names) or 'none'}", code="no-column")
    return found


def _frame(crs: str | None, vertex: Floats, path: Path) -> Frame:
    """Numbers that cannot be in the declared CRS are recognised: GeoJSON in metres often declares none."""
    declared = get_system(crs) if crs else None
    reading = recognise_numbers(*vertex.tolist())
    for system in (declared, reading.system if reading and not reading.swapped else None):
        if system and (frame := system.mainland or system.island).box.contains(*vertex):
            if system.datum not in (HTRS07, EGSA87):
                raise InputError(f"{path} is in {system.name}: convert it to egsa87 first", code="other-datum")
            return frame
    raise InputError(f"{path}: the polygons are not in Greece, or their CRS is wrong", code="unrecognised")


def _in_degrees(ring: Floats, frame: Frame, path: Path) -> Floats:
    if not np.isfinite(ring).all():
        raise InputError(f"{path}: a polygon has a coordinate that is not a number", code="not-finite")
    ring = np.vstack([ring, ring[:1]])
    lon, lat, _ = frame.to_geographic(ring[:, 0], ring[:, 1], 0.0)
    return np.column_stack(egsa87_to_htrs07(lon, lat) if frame.datum is EGSA87 else (lon, lat))
