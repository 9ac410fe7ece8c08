"""What the map tool says of one point."""

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException

from egsa87.crs.definitions import definition
from egsa87.errors import GridError, InputError
from egsa87.export.sample import metres_apart
from egsa87.geodesy.angles import format_dms
from egsa87.model import store
from egsa87.model.datums import EGSA87
from egsa87.model.geoid import load_geoid
from egsa87.model.job import Call
from egsa87.model.notices import describe_method, notices_for
from egsa87.model.old.lookup import sheets_at
from egsa87.model.operation import Operation, Result
from egsa87.model.status import FIRST_FAILURE, Message, Status
from egsa87.model.systems import System, get_system
from egsa87.qgis.crs import crs_text, epoch_of, qgis_crs
from egsa87.wording import tr


class Click(NamedTuple):
    """`context` is the project's QgsCoordinateTransformContext. `height` is H if `sea_level`, and else HTRS07 h.

    With None for `sea_level`, the height is of the kind that is usual in the CRS.
    """

    x: float
    y: float
    crs: Any
    context: Any
    height: float | None = None
    sea_level: bool | None = None


class Reading(NamedTuple):
    rows: dict[str, str]
    """By the keys of `ROWS`."""
    notes: list[str]
    lacking: list[Exception]
    """Why a row is empty or in doubt."""
    sea_level: bool | None = None


ROWS = {
    "egsa87": tr("ΕΓΣΑ87 E N H"),
    "htrs07": tr("HTRS07 φ λ h"),
    "dms": tr("HTRS07 in ° ′ ″"),
    "geoid": tr("Geoid height N"),
    "sheet": tr("Hatt sheet"),
    "qgis": tr("QGIS is off by"),
}


def read_point(click: Click) -> Reading:
    if (crs := crs_text(click.crs)) is None:
        raise InputError(tr("the project has no CRS; give it one in Project → Properties"), code="unknown-crs")
    source, x, y = get_system(crs), click.x, click.y
    told: list[Message] = []
    call, lacking = Call(notice=told.append), list[Exception]()
    to_htrs07, to_egsa87 = (
        Operation(source, target, heights="keep", options={"epoch": epoch_of(click.crs)})
        for target in ("htrs07", "egsa87")
    )
    place = to_htrs07.transform(x, y, errors="nan")
    if place.status >= FIRST_FAILURE:  # the usual causes advise options that the map tool does not have
        raise InputError(tr("the official model does not cover this point"), code="outside")
    undulation = _undulation(place, lacking)
    h = H = math.nan
    sea_level = not source.satellite if click.sea_level is None else click.sea_level
    if click.height is not None:
        h, H = (click.height + undulation, click.height) if sea_level else (click.height, click.height - undulation)
    # ΕΓΣΑ87 follows the geoid so closely that H serves as its height. With no geoid, the other is 2 mm off at most.
    z = h if source.satellite else H
    z = (click.height or 0.0) if math.isnan(z) else z
    htrs07, egsa87 = (operation.transform(x, y, z, call=call) for operation in (to_htrs07, to_egsa87))
    island = to_egsa87.on_island(x, y, z)
    rows = {
        "egsa87": _numbers(f"{egsa87.x:.3f}", f"{egsa87.y:.3f}", H),
        "htrs07": _numbers(f"{htrs07.y:.9f}", f"{htrs07.x:.9f}", h),
        "dms": f"{format_dms(htrs07.y)} {format_dms(htrs07.x)}",
        "geoid": "" if math.isnan(undulation) else f"{undulation:.3f} m",
        "sheet": _sheet(htrs07, lacking),
        "qgis": _distance_of_qgis(click, source, htrs07, egsa87, island),
    }
    # The change of datum is to HTRS07 for a point that is on ΕΓΣΑ87 already.
    operation, result = (to_htrs07, htrs07) if source.datum is EGSA87 else (to_egsa87, egsa87)
    statuses = {Status(result.status)}
    how = describe_method(operation, statuses)[0]
    notes: list[str] = [tr("{source} → {target} by {how}", source=operation.source, target=operation.target, how=how)]
    notices = dict.fromkeys([*told, *notices_for(operation, statuses, with_heights=click.height is not None)])
    return Reading(rows, notes + [notice.text for notice in notices], lacking, sea_level)


def _numbers(first: str, second: str, height: float) -> str:
    return f"{first} {second}" if math.isnan(height) else f"{first} {second} {height:z.3f}"


def _undulation(place: Result, lacking: list[Exception]) -> float:
    try:
        if (path := store.find_geoid(None, store.search_folders())) is None:
            raise GridError(tr("H needs a geoid: run `egsa87 grids install FILE`"), code="geoid-missing")
        geoid = load_geoid(path)
    except GridError as error:
        lacking.append(error)
        return math.nan
    value = float(geoid.undulation(np.array([place.x]), np.array([place.y]))[0])
    if math.isnan(value):
        lacking.append(InputError(tr("the geoid {name} does not cover this point", name=path.name)))
    elif not geoid.is_hepos:
        lacking.append(InputError(tr("the geoid {name} is not verified as the HEPOS one", name=path.name)))
    return value


def _sheet(htrs07: Result, lacking: list[Exception]) -> str:
    try:
        (sheet,) = sheets_at("htrs07", htrs07.x, htrs07.y)
    except GridError as error:
        lacking.append(error)
        return ""
    return sheet.title if sheet else tr("none within reach")


def _distance_of_qgis(click: Click, source: System, htrs07: Result, egsa87: Result, island: bool) -> str:
    """Of what the project's own transformation gives on the other datum."""
    if source.datum is EGSA87:
        crs, ours = "EPSG:4326", htrs07
    else:
        crs, ours = definition(get_system("egsa87"), island=island), egsa87
    try:
        theirs = QgsCoordinateTransform(click.crs, qgis_crs(crs), click.context).transform(click.x, click.y)
    except QgsCsException:
        return tr("QGIS has no answer here")
    ends = np.array([[theirs.x(), ours.x], [theirs.y(), ours.y], [0.0, 0.0]])
    return f"{metres_apart(ends[:, :1], ends[:, 1:], geographic=ours is htrs07)[0]:.3f} m"
