"""Systems to and from the CRS definitions that files and other programs use.

A CRS is recognised by its datum and parameters, never by its own name: "Greek Grid" is an alias of both TM87
and TM07. The datum matters as much as the parameters, because UTM 35N has those of TM87 Kastellorizo.
"""

import math
import re
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from egsa87.errors import InputError, OptionError
from egsa87.geodesy.box import Box
from egsa87.geodesy.ellipsoid import Ellipsoid
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.numeric import Values
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model import parameters
from egsa87.model.datums import EGSA87, HTRS07, ISLAND
from egsa87.model.frames import Frame
from egsa87.model.systems import DEGREES_BOX, FAMILIES, SYSTEMS, System, other_datum
from egsa87.wording import tr

if TYPE_CHECKING:
    from egsa87.libraries import pyproj


_DATUM_NAMES = {  # tried in order, on the datum's name without punctuation
    # First, because PROJ goes on with "based on WGS 84 ellipsoid using towgs84=…", which names no datum.
    "unnamed": r"^d?(unknown|notspecified|unnamed|userdefined|grs(19)?80)",
    "stretched": r"extendedtokastel",
    "HTRS07": HTRS07.pattern,
    "island": ISLAND.pattern,
    "EGSA87": EGSA87.pattern,
    "other": r"g(1674|1762|2139|2296)(prime)?$|(etrf|europeanterrestrialreferenceframe)20(00|14|20)$",  # at an epoch
    "WGS84": r"wgs(19)?84|worldgeodeticsystem1984",
    "ETRS89": r"etr[sf]|europeanterrestrial",
}
_OWN_SYSTEMS: dict[tuple[str, object], str] = {
    ("HTRS07", "geographic"): "htrs07",
    ("HTRS07", "geocentric"): "htrs07-xyz",
    ("WGS84", "geographic"): "wgs84",
    **{(datum, "geographic"): "egsa87-geo" for datum in ("EGSA87", "island")},
    **{(datum, "geocentric"): "egsa87-xyz" for datum in ("EGSA87", "island")},
    **{(datum, parameters.TM87): "egsa87" for datum in ("EGSA87", "unnamed")},
    **{(datum, parameters.TM87_KASTELLORIZO): "egsa87-kastellorizo" for datum in ("EGSA87", "island")},
    **{(datum, parameters.TM07): "tm07" for datum in ("HTRS07", "ETRS89", "WGS84", "unnamed")},
    **{(datum, parameters.TM07_KASTELLORIZO): "tm07-kastellorizo" for datum in ("HTRS07", "ETRS89", "unnamed")},
    ("island", parameters.TM87): "kastellorizo-24-island-datum",
    ("stretched", parameters.TM87): "kastellorizo-24-mainland-datum",
}


def system_of(name: object) -> System:
    """The system for an EPSG or ESRI code, WKT, a PROJ string or a `pyproj.CRS`."""
    from egsa87.libraries import pyproj

    try:
        # A bare word would go to PROJ's search by name, which finds something for nearly anything.
        if isinstance(name, str) and not re.search(r"[:=\[{]|^\s*\d+\s*$", name):
            raise pyproj.exceptions.CRSError(name)
        crs = pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.CRSError:
        raise OptionError(
            tr(
                "unknown system {name!r}. Choose from {names}, or give an EPSG code",
                name=str(name)[:80],
                names=", ".join((*SYSTEMS, "itrf2020", "hatt:86", "tm3-west", "old-geo", "ed50")),
            ),
            code="unknown-system",
        ) from None
    return _recognise(crs)


def _recognise(crs: "pyproj.CRS") -> System:
    to_wgs84: list[float] = []
    while crs.is_compound or crs.is_bound:
        if crs.is_bound and crs.coordinate_operation and crs.source_crs:
            to_wgs84, crs = list(crs.coordinate_operation.towgs84), crs.source_crs
        else:
            crs = crs.sub_crs_list[0]
    datum = _datum_of(crs, to_wgs84)
    own = _OWN_SYSTEMS.get((datum, _shape_of(crs)))
    if own:
        return SYSTEMS[own]
    if datum in ("HTRS07", "WGS84", "ETRS89"):
        return _foreign_system(crs, datum)
    if datum == "other":
        return _on_an_old_datum(crs, to_wgs84) or _in_a_family(crs)
    raise InputError(
        tr(
            "the CRS {crs!r} is none of the supported systems, or does not say which datum it is on; name the system "
            "with --from",
            crs=crs.name,
        ),
        code="unknown-crs",
    )


def _on_an_old_datum(crs: "pyproj.CRS", to_wgs84: list[float]) -> System | None:
    from egsa87.crs.old_datums import on_bessel, on_hayford
    from egsa87.model.old.datums import ED50, OLD

    if _is_on(crs, OLD.ellipsoid):
        return on_bessel(crs, _datum_name(crs), _shape_of(crs))
    if _is_on(crs, ED50.ellipsoid):
        return on_hayford(crs, _datum_name(crs), _shape_of(crs, ED50.ellipsoid), to_wgs84)
    return None


def _in_a_family(crs: "pyproj.CRS") -> System:
    for family in map(import_module, FAMILIES.values()):
        for datum in family.DATUMS:
            if _is_on(crs, datum.ellipsoid) and re.search(datum.pattern, _datum_name(crs)):
                system: System | None = family.system_of(datum, _shape_of(crs, datum.ellipsoid), crs)
                if system:
                    return system
    raise other_datum(crs.name)


def _is_on(crs: "pyproj.CRS", ellipsoid: Ellipsoid) -> bool:
    """WGS84's ellipsoid passes for GRS80."""
    if not crs.ellipsoid or abs(crs.ellipsoid.semi_major_metre - ellipsoid.semimajor_axis) >= 0.01:
        return False
    return abs(crs.ellipsoid.inverse_flattening - ellipsoid.inverse_flattening) <= 0.001


def _datum_name(crs: "pyproj.CRS") -> str:
    return re.sub(r"[\W_]", "", crs.datum.name.casefold()) if crs.datum else ""


def _datum_of(crs: "pyproj.CRS", to_wgs84: list[float]) -> str:
    if not (crs.datum and crs.ellipsoid and crs.prime_meridian):
        return "none"
    if not _is_on(crs, parameters.GRS80) or crs.prime_meridian.longitude:
        return "other"
    name = _datum_name(crs)
    datum = next((datum for datum, pattern in _DATUM_NAMES.items() if re.search(pattern, name)), "other")
    shifted = datum in ("WGS84", "ETRS89") and math.hypot(*to_wgs84[:3]) > 6  # the shift says more than the name
    if not (to_wgs84 and (shifted or datum in ("unnamed", "other"))):
        return datum
    shifts = {"EGSA87": EGSA87.shift, "island": ISLAND.shift, "ETRS89": Helmert()}
    near = (known for known, h in shifts.items() if math.dist(to_wgs84[:3], (-h.tx, -h.ty, -h.tz)) < 6)
    found = next(near, "other")
    # A null shift on a named datum only says "about WGS84": it is written for NAD83 too.
    return "other" if (found, datum) == ("ETRS89", "other") else found


def _shape_of(crs: "pyproj.CRS", ellipsoid: Ellipsoid = parameters.GRS80) -> object:
    """ "geographic", "geocentric", a transverse Mercator in metres, or None for anything else."""
    unit = crs.axis_info[0].unit_conversion_factor if crs.axis_info else 0.0
    if crs.is_geographic:
        return "geographic" if math.isclose(unit, math.radians(1)) and not crs.is_derived else None
    if unit != 1:
        return None
    if crs.is_geocentric:
        return "geocentric"
    operation = crs.coordinate_operation
    if not operation or operation.method_code != "9807":
        return None
    values = {p.code: float(p.value) * p.unit_conversion_factor for p in operation.params}
    latitude, meridian, *rest = (values.get(code, 0.0) for code in ("8801", "8802", "8805", "8806", "8807"))
    if latitude:
        return None
    return TransverseMercator(ellipsoid, round(math.degrees(meridian), 9), *(round(v, 10) for v in rest))


@dataclass(frozen=True)
class _ProjProjection:
    """A foreign CRS's own projection, with no change of datum."""

    transformer: "pyproj.Transformer"

    def geographic_to_plane(self, longitude: Values, latitude: Values) -> tuple[Values, Values]:
        return self._run(longitude, latitude, "FORWARD")

    def plane_to_geographic(self, easting: Values, northing: Values) -> tuple[Values, Values]:
        return self._run(easting, northing, "INVERSE")

    def _run(self, x: Values, y: Values, direction: Any) -> tuple[Values, Values]:
        if getattr(x, "shape", ()) != (1,):
            return self.transformer.transform(x, y, direction=direction)
        # pyproj takes an array of one element for a scalar.
        new_x, new_y = self.transformer.transform(x.repeat(2), y.repeat(2), direction=direction)
        return new_x[:1], new_y[:1]


def _foreign_system(crs: "pyproj.CRS", datum: str) -> System:
    from egsa87.libraries import pyproj

    authority = crs.to_authority(min_confidence=100)
    name = ":".join(authority) if authority else crs.name
    read_as, wkt, shape = "" if datum == "HTRS07" else datum, crs.to_wkt(), _shape_of(crs)
    if shape in ("geographic", "geocentric"):
        like = SYSTEMS["htrs07" if shape == "geographic" else "htrs07-xyz"]
        return System(name, crs.name, like.mainland, like.island, read_as, wkt)
    if not crs.is_projected:
        raise InputError(
            tr("the CRS {crs!r} is neither in degrees, geocentric nor projected", crs=crs.name), code="unknown-crs"
        )
    try:
        transformer = pyproj.Transformer.from_crs(crs.geodetic_crs, crs.to_2d(), always_xy=True)
        boxes = [transformer.transform_bounds(*box) for box in (DEGREES_BOX, parameters.KASTELLORIZO_BOX.grown(0.01))]
    except pyproj.exceptions.ProjError:
        raise InputError(
            tr("PROJ cannot project Greece to the CRS {crs!r}", crs=crs.name), code="unknown-crs"
        ) from None
    mainland, island = (Frame(crs.name, HTRS07, "plane", Box(*box), _ProjProjection(transformer)) for box in boxes)
    return System(name, crs.name, mainland, island, read_as, wkt, looks_like_egsa87=shape == parameters.TM87)
