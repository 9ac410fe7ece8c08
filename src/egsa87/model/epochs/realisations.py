"""The realisations of ITRF and ETRF, and the systems on them: a family of `model/systems.py`.

The parameters are EPSG's, v13.101, and each has the code of its operation beside it.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from egsa87.errors import InputError
from egsa87.geodesy.box import Box
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model.datums import HTRS07
from egsa87.model.epochs.steps import ITRF2014_TO_2005, Drifting, FrameChange, GroundMotion
from egsa87.model.epochs.velocities import FieldSource
from egsa87.model.frames import Datum, Frame, Step
from egsa87.model.job import Job
from egsa87.model.systems import SYSTEMS as OWN_SYSTEMS
from egsa87.model.systems import System, name_key
from egsa87.wording import joined, tr

_NONE = (0, 0, 0, 0, 0, 0, 0)
_TITLES = {"ITRF": "International Terrestrial Reference Frame", "ETRF": "European Terrestrial Reference Frame"}
_TAKEN_AS = {  # the realisations of WGS84 agree to about 1 cm
    "ITRF2020": ("IGS20", "IGb20", "IGc20", "G2296", "HAS", "GalileoHAS"),
    "ITRF2014": ("IGS14", "IGb14", "G2139"),
    "ITRF2008": ("IGS08", "IGb08", "G1762", "G1674"),
    "ITRF2005": ("IGS05",),
}
_CODES = {  # EPSG's, for X Y Z and for φ λ
    "ITRF2020": (9988, 9990),
    "ITRF2014": (7789, 9000),
    "ITRF2008": (5332, 8999),
    "ITRF2005": (4896, 8998),
    "ETRF2000": (7930, 9067),
    "ETRF2014": (8401, 9069),
    "ETRF2020": (10569, 10571),
}


def _datum(name: str, parent: Datum, change: Drifting | None = None) -> Datum:
    def step(frame: Frame, job: Job) -> Step:
        epoch = job.options.get("epoch")
        return FrameChange(datum, epoch, change) if change else GroundMotion(datum, epoch, FieldSource(job.folders))

    kind, year = name[:4], name[4:]
    spelt = (
        name,
        kind + year[2:],
        _TITLES[kind] + year,
        *(each for each in _TAKEN_AS.get(name, ()) if each[-1] != "S"),
    )
    # PROJ puts ETRS89 before the ETRFs and WGS84 before the Gs, and ESRI a D before any.
    pattern = f"^(d|etrs89|(wgs|worldgeodeticsystem)(19)?84)*({'|'.join(map(name_key, spelt))})(u20\\d\\d|prime)?$"
    datum = Datum(
        name, (name, f"{_TITLES[kind]} {year}"), pattern, satellite=True, parent=parent, step=step, dynamic=True
    )
    return datum


ITRF2014 = _datum("ITRF2014", HTRS07)
ITRF2020 = _datum(
    "ITRF2020", ITRF2014, Drifting(2015, (1.4, 0.9, -1.4, 0.42, 0, 0, 0), (0, 0.1, -0.2, 0, 0, 0, 0))
)  # 9991
_ITRF2008_TO_2014 = Drifting(2010, (-1.6, -1.9, -2.4, 0.02, 0, 0, 0), (0, 0, 0.1, -0.03, 0, 0, 0))  # 7790
_TO_ETRF2000 = Drifting(  # 8405
    2010, (54.7, 52.2, -74.1, 2.12, 1.701, 10.290, -16.632), (0.1, 0.1, -1.9, 0.11, 0.081, 0.490, -0.792)
)
DATUMS = (
    ITRF2020,
    ITRF2014,
    _datum("ITRF2008", ITRF2014, _ITRF2008_TO_2014.negated()),
    _datum("ITRF2005", ITRF2014, ITRF2014_TO_2005),
    _datum("ETRF2000", ITRF2014, _TO_ETRF2000),
    _datum("ETRF2014", ITRF2014, Drifting(1989, _NONE, (0, 0, 0, 0, 0.085, 0.531, -0.770))),  # 8366
    _datum("ETRF2020", ITRF2020, Drifting(1989, _NONE, (0, 0, 0, 0, 0.086, 0.519, -0.753))),  # 10572
)


def _like(own: str, datum: Datum, name: str, axes: str, code: int) -> System:
    like = OWN_SYSTEMS[own]
    mainland, island = (
        replace(like.frame(island=island), label=datum.name, datum=datum, crs=f"EPSG:{code}")
        for island in (False, True)
    )
    return System(name, f"{datum.name} {axes}", mainland, island)


SYSTEMS = {
    system.name: system
    for datum in DATUMS
    for system in (
        _like("htrs07", datum, datum.name.lower(), "φ λ", _CODES[datum.name][1]),
        _like("htrs07-xyz", datum, f"{datum.name.lower()}-xyz", "X Y Z", _CODES[datum.name][0]),
    )
}


def system_named(name: str) -> System | None:
    """Also by the names of IGS, of WGS84's realisations and of Galileo HAS. Another such name is refused."""
    key = re.sub(r"[()/]", "", name_key(name))
    if re.search(r"[:=\[{]", key):
        return None
    frame = key.removesuffix("xyz")
    for datum in DATUMS:
        if re.search(datum.pattern, frame) or frame in map(name_key, _TAKEN_AS.get(datum.name, ())):
            return SYSTEMS[datum.name.lower() + ("" if frame == key else "-xyz")]
    raise _unknown_frame(name)


def system_of_frame(frame: str, *, geocentric: bool = False) -> System:
    """For the frame that a PPP service or a processing program names. Plain WGS84 and ETRS89 name no realisation."""
    system = system_named(f"{frame}-xyz" if geocentric else frame) if re.fullmatch(r"[\w ()-]+", frame) else None
    if system is None:
        raise _unknown_frame(frame)
    return system


def system_of(datum: Datum, shape: object, crs: Any) -> System | None:
    """`crs` is a `pyproj.CRS`."""
    name = datum.name.lower()
    if not isinstance(shape, TransverseMercator):
        return SYSTEMS.get({"geographic": name, "geocentric": f"{name}-xyz"}.get(str(shape), ""))
    frames = []
    for island in (False, True):
        west, south, east, north = SYSTEMS[name].frame(island=island).box
        x, y = shape.geographic_to_plane(*np.meshgrid(np.linspace(west, east, 26), [south, north]))
        box = Box(float(x.min()), float(y.min()), float(x.max()), float(y.max()))
        frames.append(Frame(crs.name, datum, "plane", box, shape))
    return System(crs.name, crs.name, frames[0], frames[1], wkt=crs.to_wkt())


def _unknown_frame(name: str) -> InputError:
    return InputError(
        tr(
            "{name!r} is not a frame that can be taken to HTRS07. Those are {frames}, with their names in IGS and "
            "WGS84",
            name=name.removesuffix("-xyz")[:80],
            frames=joined(", ", (datum.name.lower() for datum in DATUMS)),
        ),
        code="unknown-frame",
    )
