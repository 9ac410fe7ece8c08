"""The systems on the old Greek datum and on ED50, by name: a family of `model.systems.FAMILIES`."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from egsa87.errors import OptionError
from egsa87.geodesy.azimuthal_equidistant import AzimuthalEquidistant
from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Values
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model import parameters
from egsa87.model.frames import Frame
from egsa87.model.job import Call
from egsa87.model.old.datums import ED50, OLD, OLD_DEGREES, OLD_ISLAND
from egsa87.model.old.names import centre_named, centre_system, sheet_named
from egsa87.model.old.picking import Picker
from egsa87.model.old.planes import HATT_BOX, EverySheet, SheetLabels, SheetPlane, title_of
from egsa87.model.old.sheet import ATHENS, BESSEL, Sheet, minutes
from egsa87.model.old.table import Table, load_table
from egsa87.model.status import Message
from egsa87.model.systems import DATA_FOLDER, System, name_key
from egsa87.wording import tr

DATUMS = ()
"""Their CRS seldom name the datum, so `crs/old_datums.py` recognises them by their parameters."""

OWN_CENTRE = "Hatt about a centre"
"""In the name of the CRS that we write."""

_NOWHERE = Box(np.inf, np.inf, -np.inf, -np.inf)
_TM3_BOX = Box(0.0, 0.0, 900e3, 900e3)  # a square, so that the numbers never decide the order of the axes
_HATT = re.compile(r"\s*(?:hatt|χαττ?)\s*(?:[:=_]|-(?![0-9]+[.,d°:]))?(.*)", re.IGNORECASE | re.DOTALL)
_GREEK = (
    'GEOGCS["Greek",DATUM["Greek",SPHEROID["Bessel 1841",6377397.155,299.1528128],AUTHORITY["EPSG","6120"]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4120"]]'
)


@dataclass(frozen=True)
class _FromAthens:
    def geographic_to_plane(self, longitude: Values, latitude: Values) -> tuple[Values, Values]:
        return longitude - ATHENS, latitude

    def plane_to_geographic(self, easting: Values, northing: Values) -> tuple[Values, Values]:
        return easting + ATHENS, northing


@dataclass(frozen=True)
class _Within:
    """A `Frame.admits` that lets nothing be written which could not be read back."""

    box: Box
    name: str
    told: tuple[Message, ...] = ()

    def __call__(self, x: Values, y: Values, call: Call, given: bool) -> Values:
        for notice in self.told:
            call.notice(notice)
        inside = self.box.contains(x, y)
        if not isinstance(inside, np.ndarray) and not inside:
            text = tr("the point is too far from the middle of {system}", system=self.name)
            if given and self.box.contains(y, x):
                text += tr(
                    ", but would not be with the axes swapped: E comes first, unless a header or --columns says N"
                )
            call.refuse(Message("off-zone", text))
        return inside


def _wkt(name: str, method: str, **values: float) -> str:
    """With λ from Greenwich, because programs disagree on what a central meridian counts from."""
    listed = "".join(f'PARAMETER["{key}",{value:.12g}],' for key, value in values.items())
    axes = 'UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]'
    return f'PROJCS["Greek / {name}",{_GREEK},PROJECTION["{method}"],{listed}{axes}]'


def _hatt_wkt(name: str, centre: AzimuthalEquidistant) -> str:
    place = {"latitude_of_center": centre.latitude, "longitude_of_center": centre.longitude}
    return _wkt(name, "Azimuthal_Equidistant", **place, false_easting=0, false_northing=0)


def _system(name: str, title: str, frame: Frame, *, reaches_island: bool = True) -> System:
    """The same numbers on Kastellorizo, where they lead to the island's own ΕΓΣΑ87."""
    if not reaches_island:
        return System(name, title, frame, replace(frame, box=_NOWHERE))
    west, south, east, north = parameters.KASTELLORIZO_BOX.grown(0.01)
    x, y, _ = frame.from_geographic(np.array([west, west, east, east]), np.array([south, north] * 2), 0.0)
    box = Box(float(x.min()), float(y.min()), float(x.max()), float(y.max()))
    return System(name, title, frame, replace(frame, datum=OLD_ISLAND if frame.datum is OLD else frame.datum, box=box))


def _tm3(zone: str, offset: float) -> System:
    equator = TransverseMercator(BESSEL, ATHENS + offset, 0.9999, 200_000.0, 0.0)
    projection = replace(equator, false_northing=-equator.geographic_to_plane(ATHENS + offset, 34.0)[1])
    values = {"latitude_of_origin": 34, "central_meridian": ATHENS + offset, "scale_factor": 0.9999}
    wkt = _wkt(f"TM3 {zone}", "Transverse_Mercator", **values, false_easting=200_000, false_northing=0)
    # A zone is 265 km wide, and is used well past its edges. The east one also has Kastellorizo.
    box = Box(0.0, 50e3, 480e3 if offset > 0 else 400e3, 900e3)
    frame = Frame(f"TM3 {zone}", OLD, "plane", _TM3_BOX, projection, wkt, _Within(box, f"tm3-{zone}"))
    return _system(f"tm3-{zone}", frame.label, frame, reaches_island=offset > 0)


def _utm(zone: int, box: Box) -> System:
    projection = TransverseMercator(ED50.ellipsoid, zone * 6.0 - 183, 0.9996, 500_000.0, 0.0)
    frame = Frame(f"ED50 / UTM {zone}N", ED50, "plane", box, projection, f"EPSG:230{zone}")
    return _system(f"ed50-utm{zone}", frame.label, frame)


_ATHENS_DEGREES = replace(OLD_DEGREES, box=OLD_DEGREES.box.moved(-ATHENS, 0), projection=_FromAthens(), crs="EPSG:4815")
SYSTEMS = {
    system.name: system
    for system in (
        _tm3("west", -3.0),
        _tm3("central", 0.0),
        _tm3("east", 3.0),
        _system("old-geo", tr("old Greek φ λ, from Greenwich"), OLD_DEGREES),
        _system("old-geo-athens", tr("old Greek φ λ, from Athens"), _ATHENS_DEGREES),
        _system("ed50", "ED50 φ λ", Frame("ED50", ED50, "geographic", parameters.DEGREES_BOX, crs="EPSG:4230")),
        _utm(34, Box(230e3, 3.8e6, 1.33e6, 4.7e6)),
        _utm(35, Box(-280e3, 3.8e6, 820e3, 4.7e6)),
    )
}
"""Those that need no sheet to be named."""

_ALIASES = {"ed50geo": "ed50", "ed1950": "ed50", "ed50utm34n": "ed50-utm34", "ed50utm35n": "ed50-utm35"}
_ALIASES |= {"tm3δυτικη": "tm3-west", "tm3κεντρικη": "tm3-central", "tm3ανατολικη": "tm3-east"}
_ALIASES |= {each.island.crs: name for name, each in SYSTEMS.items() if each.island.crs.startswith("EPSG:")}
_BY_KEY = {name_key(key): SYSTEMS[_ALIASES.get(key, key)] for key in (*SYSTEMS, *_ALIASES)}


def system_named(name: str) -> System | None:
    if hatt := _HATT.fullmatch(name):
        if centre := centre_named(hatt[1]):
            return about_centre(*centre)
        table = load_table(DATA_FOLDER.get())
        return of_sheet(sheet_named(table, hatt[1])) if hatt[1].strip() else _every_sheet(table)
    key = re.sub(r"^τμ3", "tm3", re.sub(r"(?<!epsg)[:/]", "", name_key(name)))
    if key in _BY_KEY:
        return _BY_KEY[key]
    if kin := [other for other in SYSTEMS if other[:2] == key[:2]]:
        kin = [other for other in kin if name_key(other).startswith(key)] or kin
        cause = tr(
            "{name!r} does not say which system, and the numbers cannot tell; choose one of {systems}",
            name=name[:80],
            systems=", ".join(kin),
        )
        raise OptionError(cause, code="which-zone")
    return None


@lru_cache(maxsize=512)
def of_sheet(sheets: tuple[Sheet, ...]) -> System:
    """`sheets` are the rows of one sheet, or one of them. A sheet in two parts has no CRS."""
    first, plane = sheets[0], SheetPlane(Picker(sheets))
    name = first.system if len(sheets) == 1 else f"hatt:{first.number}"
    wkt = _hatt_wkt(f"Hatt sheet {name[5:]}", first.geometry.projection) if len(sheets) == 1 else ""
    title = f"Hatt {title_of(sheets)}"
    frame = Frame(title, OLD_ISLAND if first.on_island else OLD, "plane", HATT_BOX, plane, wkt, plane.admits)
    system = System(name, title, None, frame) if first.on_island else _system(name, title, frame, reaches_island=False)
    return replace(system, plane_axes=("x", "y"))


@lru_cache(maxsize=128)
def about_centre(longitude: float, latitude: float, told: tuple[Message, ...] = ()) -> System:
    """λ counts from Athens."""
    name, projection = centre_system(longitude, latitude), AzimuthalEquidistant(BESSEL, ATHENS + longitude, latitude)
    title = f"Hatt φ₀ {minutes(latitude)} λ₀ {minutes(longitude)}"
    wkt = _hatt_wkt(OWN_CENTRE, projection)
    frame = Frame(title, OLD, "plane", HATT_BOX, projection, wkt, _Within(HATT_BOX, name, told))
    near_island = parameters.KASTELLORIZO_BOX.grown(0.4).contains(ATHENS + longitude, latitude)
    return replace(_system(name, title, frame, reaches_island=near_island), plane_axes=("x", "y"))


@lru_cache(maxsize=2)
def _every_sheet(table: Table) -> System:
    planes = {OLD: EverySheet(table.mainland), OLD_ISLAND: EverySheet(table.island, len(table.mainland.sheets))}
    mainland, island = (Frame("Hatt", datum, "plane", HATT_BOX, p, admits=p.admits) for datum, p in planes.items())
    labels = SheetLabels((*table.mainland.sheets, *table.island.sheets))
    return System("hatt", "Hatt", mainland, island, plane_axes=("x", "y"), sheet_of=labels)
