"""UTM numbers look like ΕΓΣΑ87, but are about 270 km from it. Where nothing names the system, the land may tell."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.geodesy.numeric import Floats
from egsa87.model.parameters import TM87
from egsa87.model.status import Message
from egsa87.model.systems import ISLAND_TM87
from egsa87.wording import tr

_WELL_OUT_TO_SEA, _ON_THE_SHORE = (3000.0, 1500.0), (500.0, 500.0)
"""Metres from the shore, and from the middle of an islet. The outline is good to a few hundred, and the datum is
neglected here, which costs as much."""
_MOST_POINTS = 100


def refuse_likely_utm(sample: Floats, where: str, flag: str) -> None:
    """If most points are far from Greek land as ΕΓΣΑ87, and on it as UTM. `sample` may have E and N in either order."""
    points = _some(sample)
    at_sea = ~_near_land(points, None, _WELL_OUT_TO_SEA) & ~ISLAND_TM87.box.contains(*points)
    if not _most(at_sea):
        return
    on_land = {zone: at_sea & _near_land(points, zone, _ON_THE_SHORE) for zone in (34, 35)}
    if not _most(on_land[34] | on_land[35]):
        return
    zone = max(on_land, key=lambda zone: on_land[zone].sum())
    text = tr(
        "{where}: nothing names its system. As ΕΓΣΑ87 most of its points are far from Greek land, and as UTM "
        "zone {zone} they are on it. Say which is right: {flag} EPSG:326{zone} for UTM on WGS84, {flag} "
        "ed50-utm{zone} for UTM on ED50, or {flag} egsa87",
        where=where,
        zone=zone,
        flag=flag,
    )
    if _most(on_land[34] & on_land[35]):
        text += ". " + tr("They are on land in both zones: 34 is west of 24° E, and 35 is east of it")
    elif not _most(on_land[zone]) or (on_land[69 - zone] & ~on_land[zone]).any():
        text += ". " + tr("Some are on land only in the other zone; a list in both zones needs a column Zone")
    raise InputError(text, code="looks-like-utm")


def doubt_about_zones(sample: Floats, zone: int, column: str, flag: str) -> list[Message]:
    """The other way round: a column of zones may be left over from another program, or mean other zones."""
    points = _some(sample)
    at_sea = ~_near_land(points, zone, _WELL_OUT_TO_SEA)
    if not (_most(at_sea) and _most(at_sea & _near_land(points, None, _ON_THE_SHORE))):
        return []
    text = tr(
        "the column {column!r} is followed as UTM zones, which puts most points far from Greek land. As ΕΓΣΑ87 they "
        "are on it; if that is right, give {flag} egsa87",
        column=column,
        flag=flag,
    )
    return [Message("zones-at-sea", text)]


def _some(sample: Floats) -> tuple[Floats, Floats]:
    east, north = np.sort(sample[:: len(sample) // _MOST_POINTS + 1, :2], axis=1).T
    usable = (east > 0) & (east < 1.1e6) & (north > 3e6) & (north < 5e6)
    return east[usable], north[usable]


def _near_land(points: tuple[Floats, Floats], zone: int | None, reach: tuple[float, float]) -> NDArray[np.bool_]:
    """As UTM, or with no zone as ΕΓΣΑ87."""
    from egsa87.model.land import near_land

    projection = replace(TM87, central_meridian=6.0 * zone - 183) if zone else TM87
    lon, lat = projection.plane_to_geographic(*points)
    return near_land(np.asarray(lon), np.asarray(lat), *reach)


def _most(flags: NDArray[np.bool_]) -> bool:
    return bool(2 * flags.sum() > len(flags))
