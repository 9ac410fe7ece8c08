"""UTM numbers look like ΕΓΣΑ87, but are about 270 km from it. Where nothing names the system, the land may tell."""

from dataclasses import replace

import numpy as np

from egsa87.errors import InputError
from egsa87.geodesy.numeric import Floats
from egsa87.model.parameters import TM87
from egsa87.model.systems import ISLAND_TM87
from egsa87.wording import tr

_WELL_OUT_TO_SEA, _ON_THE_SHORE = (3000.0, 1500.0), (500.0, 500.0)
"""Metres from the shore, and from the middle of an islet. The outline is good to a few hundred, and the datum is
neglected here, which costs as much."""
_MOST_POINTS = 100


def refuse_likely_utm(sample: Floats, where: str, flag: str) -> None:
    """If most points are far from Greek land as ΕΓΣΑ87, and on it as UTM. `sample` may have E and N in either order."""
    from egsa87.model.land import near_land

    points = sample[:: len(sample) // _MOST_POINTS + 1, :2]
    east, north = np.sort(points, axis=1).T
    usable = (east > 0) & (east < 1.1e6) & (north > 3e6) & (north < 5e6)
    east, north = east[usable], north[usable]
    lon, lat = TM87.plane_to_geographic(east, north)
    at_sea = ~near_land(np.asarray(lon), np.asarray(lat), *_WELL_OUT_TO_SEA)
    at_sea &= ~ISLAND_TM87.box.contains(east, north)
    if 2 * at_sea.sum() <= len(at_sea):
        return
    on_land = {}
    for zone in (34, 35):
        lon, lat = replace(TM87, central_meridian=6.0 * zone - 183).plane_to_geographic(east, north)
        on_land[zone] = at_sea & near_land(np.asarray(lon), np.asarray(lat), *_ON_THE_SHORE)
    if 2 * (on_land[34] | on_land[35]).sum() > len(at_sea):
        zone = max(on_land, key=lambda zone: on_land[zone].sum())
        raise InputError(
            tr(
                "{where}: nothing names its system. As ΕΓΣΑ87 most of its points are far from Greek land, and as UTM "
                "zone {zone} they are on it. Say which is right: {flag} EPSG:326{zone} for UTM on WGS84, {flag} "
                "ed50-utm{zone} for UTM on ED50, or {flag} egsa87",
                where=where,
                zone=zone,
                flag=flag,
            ),
            code="looks-like-utm",
        )
