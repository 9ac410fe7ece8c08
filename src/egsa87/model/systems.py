"""The coordinate systems that users name, and the frames that each one means on the mainland and on Kastellorizo."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from importlib import import_module

from egsa87.errors import InputError, OptionError
from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Values
from egsa87.model import parameters
from egsa87.model.datums import EGSA87, HTRS07, ISLAND
from egsa87.model.datums import TM07 as TM07
from egsa87.model.datums import TM87 as TM87
from egsa87.model.frames import Datum, Form, Frame
from egsa87.model.parameters import DEGREES_BOX as DEGREES_BOX
from egsa87.model.store import PathLike
from egsa87.wording import tr

FAMILIES: dict[str, str] = {
    r"hatt|χατ|tm3|τμ3|old|ed(19)?50|epsg:(4120|4815|4230|2303[45])$": "egsa87.model.old.systems",
    r"[ie]trf|ig[sbc]\d|(wgs(19)?84)?\(?g\d{3}|(galileo)?has(xyz)?$|etrs89.?etrf": "egsa87.model.epochs.realisations",
}
"""The systems on other datums: how their names start, as `name_key` gives them, and the module that has them.

The module is loaded on first need. It has `DATUMS`; `system_named(name)`; and `system_of(datum, shape, crs)` for a CRS
on one of those datums. Each function gives a System, or None for what it does not know.
"""

DATA_FOLDER = ContextVar[PathLike | None]("DATA_FOLDER", default=None)
"""The user's `grid_dir` while a name is looked up, for the families whose names are in installed data."""

_ISLAND_DEGREES_BOX = parameters.KASTELLORIZO_BOX.grown(0.01)

HTRS07_GEO = Frame("HTRS07", HTRS07, "geographic", DEGREES_BOX)
EGSA87_GEO = Frame("ΕΓΣΑ87", EGSA87, "geographic", DEGREES_BOX, crs="EPSG:4121")
HTRS07_XYZ, EGSA87_XYZ = HTRS07.geocentric, EGSA87.geocentric

ISLAND_GEO = Frame(ISLAND.name, ISLAND, "geographic", _ISLAND_DEGREES_BOX)
ISLAND_XYZ = replace(ISLAND.geocentric, box=Box(4.4e6, 2.5e6, 4.6e6, 2.6e6))
ISLAND_TM87 = Frame(
    "TM87 Kastellorizo", ISLAND, "plane", Box(716e3, 3991e3, 744e3, 4010e3), parameters.TM87_KASTELLORIZO
)
ISLAND_TM07 = Frame(
    "TM07 Kastellorizo", HTRS07, "plane", Box(446e3, 1990e3, 474e3, 2008e3), parameters.TM07_KASTELLORIZO
)
ZONE_24_BOX = Box(985e3, 4000e3, 1015e3, 4023e3)
"""Where Kastellorizo falls when it is forced into the 24° zone, on either datum."""


@dataclass(frozen=True)
class System:
    """`mainland` is None for a system of Kastellorizo alone."""

    name: str
    title: str
    mainland: Frame | None
    island: Frame
    read_as_htrs07: str = ""
    """ "WGS84" or "ETRS89" if the system is on that datum, which is taken for HTRS07."""
    wkt: str = ""
    """The definition of a CRS that is not one of ours."""
    looks_like_egsa87: bool = False
    """Whether it has the projection of TM87 on another datum, which is often a mislabelling."""
    plane_axes: tuple[str, str] = ("E", "N")
    sheet_of: Callable[[Values], tuple[Values, Values]] | None = None
    """For `hatt` alone, where each point has its own sheet: parts the frame's x into the true x and the sheet."""

    def frame(self, *, island: bool) -> Frame:
        """What the system means for points on Kastellorizo, or for the others."""
        return self.island if island or self.mainland is None else self.mainland

    @property
    def form(self) -> Form:
        return self.island.form

    @property
    def datum(self) -> Datum:
        """Kastellorizo's own datum counts as ΕΓΣΑ87 here."""
        return self.island.datum.counts_as or self.island.datum

    @property
    def satellite(self) -> bool:
        """Whether receivers give positions on this datum, so that an unlabelled height is likely to be ellipsoidal."""
        return self.datum.satellite

    @property
    def axes(self) -> tuple[str, str, str]:
        """The names of x, y and z."""
        if self.form == "geographic":
            return "lon", "lat", "h"
        return (*self.plane_axes, "h") if self.form == "plane" else ("X", "Y", "Z")

    @property
    def decimals(self) -> int:
        """Of x and y as written by default: 1 mm, or about 0.1 mm in degrees."""
        return 9 if self.form == "geographic" else 3

    @property
    def differs_on_island(self) -> bool:
        """Whether Kastellorizo has another datum or zone here, so that no single CRS describes both regions."""
        mainland, island = self.frame(island=False), self.island
        one_crs = self.wkt or self.sheet_of or (mainland.crs and mainland.crs == island.crs)
        return (mainland.datum, mainland.projection) != (island.datum, island.projection) and not one_crs


_HTRS07 = System("htrs07", "HTRS07 φ λ", HTRS07_GEO, replace(HTRS07_GEO, box=_ISLAND_DEGREES_BOX))
SYSTEMS = {
    system.name: system
    for system in (
        _HTRS07,
        System("htrs07-xyz", "HTRS07 X Y Z", HTRS07_XYZ, replace(HTRS07_XYZ, box=ISLAND_XYZ.box)),
        System("tm07", "HTRS07 / TM07 E N", TM07, ISLAND_TM07),
        System("egsa87", "ΕΓΣΑ87 E N", TM87, ISLAND_TM87),
        System("egsa87-geo", "ΕΓΣΑ87 φ λ", EGSA87_GEO, ISLAND_GEO),
        System("egsa87-xyz", "ΕΓΣΑ87 X Y Z", EGSA87_XYZ, ISLAND_XYZ),
        System("egsa87-kastellorizo", tr("ΕΓΣΑ87 E N, Kastellorizo zone"), None, ISLAND_TM87),
        System("tm07-kastellorizo", tr("HTRS07 / TM07 E N, Kastellorizo zone"), None, ISLAND_TM07),
        System(
            "kastellorizo-24-island-datum",
            tr("Kastellorizo in the 24° zone, island datum"),
            None,
            replace(TM87, datum=ISLAND, box=ZONE_24_BOX, crs=""),
        ),
        System(
            "kastellorizo-24-mainland-datum",
            tr("Kastellorizo in the 24° zone, mainland datum"),
            None,
            replace(TM87, box=ZONE_24_BOX, crs=""),
        ),
        replace(_HTRS07, name="wgs84", title="WGS84 φ λ", read_as_htrs07="WGS84"),
    )
}

_ALIASES = {
    "htrs07": ("etrs89", "hepos", "epsg:11092", "epsg:11093", "esri:104048"),
    "htrs07-xyz": ("epsg:11091",),
    "tm07": ("epsg:12195", "esri:103898"),
    "egsa87": ("ggrs87", "tm87", "εγσα87", "epsg:2100"),
    "egsa87-geo": ("epsg:4121",),
    "egsa87-kastellorizo": ("epsg:12193", "esri:102964"),
    "tm07-kastellorizo": ("epsg:12197", "esri:103899"),
    "wgs84": ("epsg:4326", "epsg:4979", "ogc:crs84"),
}


def name_key(name: str) -> str:
    """Letter case, accents, spaces and the apostrophe of ΕΓΣΑ'87 make no difference."""
    plain = re.sub(r"[\s'’΄_\-\u0300-\u036f]", "", unicodedata.normalize("NFD", name).casefold())
    return f"epsg:{plain}" if plain.isdecimal() else plain


_BY_KEY = {name_key(alias): system for name, system in SYSTEMS.items() for alias in (name, *_ALIASES.get(name, ()))}


def named_system(name: str) -> System | None:
    """One of our own systems by name, alias or code; None for anything else. `get_system` also takes any CRS."""
    key = name_key(name)
    if key in _BY_KEY:
        return _BY_KEY[key]
    for start, module in FAMILIES.items():
        if re.match(start, key) and isinstance(system := import_module(module).system_named(name), System):
            return system
    return None


def get_system(name: object, grid_dir: PathLike | None = None) -> System:
    """The system for one of our names, an EPSG or ESRI code, WKT, a PROJ string or a `pyproj.CRS`."""
    if isinstance(name, System):
        return name
    with _looking_in(grid_dir):
        if isinstance(name, str | int) and (system := named_system(str(name))):
            return system
        from egsa87.crs.recognition import system_of

        return system_of(name)


def get_source(name: object, grid_dir: PathLike | None = None) -> System:
    """The same for coordinates that are given. `hatt` alone can only be a target."""
    if name.sheet_of if isinstance(name, System) else re.fullmatch("(hatt|χαττ?):?", name_key(str(name))):
        raise OptionError(
            tr(
                "hatt alone does not say which sheet, and the numbers cannot tell. Name it by number or name, as in "
                "hatt:86 or hatt:Γύθειο, or by its centre, as in hatt:36d45,-1d15. `egsa87 hatt PLACE` lists the "
                "candidates. A list with a column of sheets needs no --from; name that column with --columns sheet=N"
            ),
            code="which-sheet",
        )
    return get_system(name, grid_dir)


@contextmanager
def _looking_in(grid_dir: PathLike | None) -> Iterator[None]:
    token = DATA_FOLDER.set(grid_dir)
    try:
        yield
    finally:
        DATA_FOLDER.reset(token)


def other_datum(name: str) -> InputError:
    return InputError(
        tr(
            "the CRS {name!r} is on a datum that is not supported, or is a projection of the old Greek datum or ED50 "
            "that is not used in Greece; if it is mislabelled, name the system with --from",
            name=name,
        ),
        code="other-datum",
    )
