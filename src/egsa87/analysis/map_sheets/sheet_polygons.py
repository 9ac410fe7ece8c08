"""The outlines of map sheets from a GIS file."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from egsa87.analysis.common_points import few
from egsa87.analysis.rough_position import egsa87_to_htrs07
from egsa87.errors import InputError
from egsa87.formats.layers.layer import Layer
from egsa87.formats.layers.shapes import Kind
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.options import Options
from egsa87.geodesy.numeric import Floats
from egsa87.model.datums import EGSA87, HTRS07
from egsa87.model.systems import System
from egsa87.pipeline.inspection import placed_layers
from egsa87.wording import tr

MOST_POLYGONS = 20_000  # the 1:50,000 series has under 400 sheets, and the 1:5,000 series about 11,000
_CRS_IN_DOUBT = ("crs-contradicted", "unknown-crs", "bad-prj", "prj-in-doubt")
_OTHER_NAMES = re.compile(fold("name|όνομα|code|κωδ|num|^id$"))


def read_sheet_polygons(path: Path, field: str | re.Pattern[str], layer: str | None = None) -> dict[str, list[Floats]]:
    """Rings of HTRS07 λ φ by sheet. `field` is the attribute that names the sheets, or a pattern that may find it."""
    try:
        return _outlines(path, field, layer)
    except InputError as error:
        if error.code not in _CRS_IN_DOUBT:
            raise
        advice = tr("Here that flag is for the points, so give it to `egsa87 convert`, and use the converted polygons")
        raise InputError(tr("{error}. {advice}", error=error, advice=advice), code=error.code) from None


def _outlines(path: Path, field: str | re.Pattern[str], layer: str | None) -> dict[str, list[Floats]]:
    outlines: defaultdict[str, list[Floats]] = defaultdict(list)
    with placed_layers(path, Options(layer=layer)) as layers:
        if len(layers) != 1:
            names = few([one.name for one, _ in layers]) or tr("none")
            raise InputError(
                tr("{path}: name the layer of sheets with --layer; it has {names}", path=path, names=names),
                code="no-layer",
            )
        ((found, placement),) = layers
        name_field, system = _name_field(found, field, path), placement.origin.system
        if system.datum not in (HTRS07, EGSA87):
            raise InputError(
                tr("{path} is in {system}: convert it to egsa87 first", path=path, system=system.name),
                code="other-datum",
            )
        for number, (shape, attributes) in enumerate(found.features(), 1):
            if number > MOST_POLYGONS:
                raise InputError(
                    tr("{path}: over the limit of {most_polygons:,} sheets", path=path, most_polygons=MOST_POLYGONS),
                    code="too-large",
                )
            if shape is None or shape.empty or shape.kind not in (Kind.Polygon, Kind.MultiPolygon):
                continue
            name = attributes.get(name_field or "")
            for ring in (
                run.vertices[:, [1, 0] if placement.y_first else [0, 1]] for run in shape.runs() if len(run.vertices)
            ):
                outlines[f"#{number}" if name in (None, "") else str(name)].append(_in_degrees(ring, system, path))
    if not outlines:
        raise InputError(tr("{path} holds no polygons", path=path), code="no-polygons")
    return dict(outlines)


def _name_field(layer: Layer, field: str | re.Pattern[str], path: Path) -> str | None:
    """With no field for names, the sheets are numbered as they come."""
    names = [str(one.name) for one in layer.fields]
    if not isinstance(field, str):
        return next((name for pattern in (field, _OTHER_NAMES) for name in names if pattern.search(fold(name))), None)
    found = next((name for name in names if fold(name) == fold(field)), None)
    if found is None:
        raise InputError(
            tr("{path} has no field {field}; it has {names}", path=path, field=field, names=few(names) or tr("none")),
            code="no-column",
        )
    return found


def _in_degrees(ring: Floats, system: System, path: Path) -> Floats:
    if not np.isfinite(ring).all():
        raise InputError(tr("{path}: a polygon has a coordinate that is not a number", path=path), code="not-finite")
    ring, frame = np.vstack([ring, ring[:1]]), system.mainland or system.island
    lon, lat, _ = frame.to_geographic(ring[:, 0], ring[:, 1], 0.0)
    return np.column_stack(egsa87_to_htrs07(lon, lat) if frame.datum is EGSA87 else (lon, lat))
