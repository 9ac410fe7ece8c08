"""A CRS on the old Greek datum or on ED50. Such definitions are mostly home-made, so the parameters decide."""

import math
import re
from typing import TYPE_CHECKING

from egsa87.model.old import systems
from egsa87.model.old.datums import ED50, OLD
from egsa87.model.old.names import search
from egsa87.model.old.notices import of_centre_in_crs
from egsa87.model.old.sheet import ATHENS
from egsa87.model.old.table import load_table
from egsa87.model.parameters import DEGREES_BOX
from egsa87.model.systems import DATA_FOLDER, System

if TYPE_CHECKING:
    from egsa87.libraries import pyproj

_SAME = 1e-4  # degrees: people round the meridian of Athens to 23.7163
_UNNAMED = r"^d?(unknown|notspecified|unnamed|userdefined|international|hayford|$)"
_TRANSVERSE_MERCATOR, _AZIMUTHAL_EQUIDISTANT = ("9807",), ("9832", "1125")


def on_bessel(crs: "pyproj.CRS", datum_name: str, shape: object) -> System | None:
    """Only Greece has TM3, a Hatt centre in Greece, or longitudes from Athens, so those need no datum name."""
    meridian = _prime_meridian(crs)
    if shape == "geographic":
        if abs(meridian - ATHENS) < _SAME:
            return systems.SYSTEMS["old-geo-athens"]
        return systems.SYSTEMS["old-geo"] if not meridian and re.search(OLD.pattern, datum_name) else None
    if values := _parameters(crs, _TRANSVERSE_MERCATOR):
        longitude, latitude, *rest = values
        zones = {"tm3-west": ATHENS - 3, "tm3-central": ATHENS, "tm3-east": ATHENS + 3}
        if abs(latitude - 34) < 1e-8 and rest == [0.9999, 200_000, 0]:
            return next((systems.SYSTEMS[name] for name in zones if abs(zones[name] - longitude) < _SAME), None)
    if values := _parameters(crs, _AZIMUTHAL_EQUIDISTANT):
        longitude, latitude, _, *false_origin = values
        if not any(false_origin) and DEGREES_BOX.contains(longitude, latitude):
            return _hatt(crs.name, (_on_a_minute(longitude - ATHENS), _on_a_minute(latitude)))
    return None


def on_hayford(crs: "pyproj.CRS", datum_name: str, shape: object, to_wgs84: list[float]) -> System | None:
    """With no name for the datum, a shift like ED50's will do, and so will a Greek zone of UTM."""
    named = re.search(ED50.pattern, datum_name)
    shift = ED50.shift
    shifted = bool(to_wgs84) and math.dist(to_wgs84[:3], (-shift.tx, -shift.ty, -shift.tz)) < 60
    if _prime_meridian(crs) or not (named or (re.search(_UNNAMED, datum_name) and (shifted or not to_wgs84))):
        return None
    if shape == "geographic":
        return systems.SYSTEMS["ed50"] if named or shifted else None
    return next((system for system in systems.SYSTEMS.values() if shape and system.island.projection == shape), None)


def _hatt(name: str, centre: tuple[float, float]) -> System:
    """No parameter holds the sheet, so our own CRS has it in its name. That counts only if the centre agrees."""
    if said := re.search(r"hatt[\W_]*sheet[\W_]*([0-9]{1,3}(?:[\W_](?:north|south|east))?)(?![0-9])", name, re.I):
        found = search(load_table(DATA_FOLDER.get()), said[1])
        if found.fit and (sheets := tuple(sheet for sheet in found.sheets if sheet.centre == centre)):
            return systems.of_sheet(sheets)
    ours = systems.OWN_CENTRE in name.replace("_", " ")
    return systems.about_centre(*centre, () if ours else tuple(of_centre_in_crs(*centre)))


def _on_a_minute(degrees: float) -> float:
    whole = round(degrees * 60) / 60
    return round(whole if abs(whole - degrees) < _SAME else degrees, 9)


def _prime_meridian(crs: "pyproj.CRS") -> float:
    meridian = crs.prime_meridian
    return math.degrees(meridian.longitude * float(meridian.unit_conversion_factor)) if meridian else 0.0


def _parameters(crs: "pyproj.CRS", methods: tuple[str, ...]) -> list[float]:
    """λ₀ from Greenwich, φ₀, the scale, and the false easting and northing; none unless it is that method in metres."""
    operation = crs.coordinate_operation
    if not (operation and operation.method_code in methods and crs.axis_info[0].unit_conversion_factor == 1):
        return []
    values = {p.code: float(p.value) * p.unit_conversion_factor for p in operation.params}
    longitude, latitude = (math.degrees(values.get(code, 0.0)) for code in ("8802", "8801"))
    rest = (round(values.get(code, 0.0), 10) for code in ("8805", "8806", "8807"))
    return [_prime_meridian(crs) + longitude, latitude, *rest]
