"""The old Greek datum, reached from ΕΓΣΑ87 by the polynomials of the Hatt sheets, and ED50, reached by a shift."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from egsa87.errors import GridError
from egsa87.geodesy.azimuthal_equidistant import AzimuthalEquidistant
from egsa87.geodesy.ellipsoid import Ellipsoid
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.numeric import Values
from egsa87.model.datasets import DATASETS
from egsa87.model.datum_change import DatumChange
from egsa87.model.datums import EGSA87, HTRS07, ISLAND, TM87
from egsa87.model.frames import Datum, Frame, Position
from egsa87.model.job import Call, Job
from egsa87.model.old import notices
from egsa87.model.old.picking import Pick, Picker
from egsa87.model.old.planes import SheetPlane, title_of
from egsa87.model.old.sheet import ATHENS, BESSEL, minutes
from egsa87.model.old.table import parse_table
from egsa87.model.parameters import DEGREES_BOX
from egsa87.model.status import Message, Status
from egsa87.model.systems import ISLAND_TM87
from egsa87.wording import tr

ACCURACY = 0.5
"""Our estimate in metres, from the steps at the borders: median 0.2 m, 95% within 1.7 m. No source states one."""


@dataclass(frozen=True)
class SheetStep:
    """A `Step` between `tm87` and `own`. Unless that is the plane of a sheet, one is picked for each point.

    The old datum has no ellipsoidal heights, so z passes unchanged.
    """

    tm87: Frame
    own: Frame
    folders: tuple[Path, ...]
    words: str
    notices: tuple[Message, ...]
    status: Status = Status.APPROXIMATE
    accuracy: float = ACCURACY
    dataset = "hatt"

    @cached_property
    def picker(self) -> Picker:
        """The table is read on first need: changes within the old datum work without it."""
        if isinstance(plane := self.own.projection, SheetPlane):
            return plane.picker
        table = parse_table(DATASETS["hatt"].read(self.folders))
        return table.island if self.own.datum is OLD_ISLAND else table.mainland

    def __getstate__(self) -> dict[str, object]:
        """A pickle carries the sheets if they can be had, as it does the grids."""
        with suppress(GridError):
            _ = self.picker
        return vars(self)

    def forward(self, position: Position, call: Call, /) -> tuple[Position, Values]:
        east, north, z = position.written_in(self.tm87)
        if isinstance(plane := self.own.projection, SheetPlane):
            rows, x, y = plane.from_tm87(east, north)
            # The frame admits the point or refuses it, and names the sheet.
            moved, good = Position(self.own, *plane.written(rows, x, y), z), True
        else:
            pick = self.picker.at_tm87(east, north)
            rows, geometry, good = pick.rows, self.picker.geometry(pick.rows), self._accept(pick, call)
            x, y = geometry.polynomial.invert(east, north)
            moved = Position(OLD_DEGREES, *geometry.projection.plane_to_geographic(x, y), z)
        notices.tell_repairs(self.picker.sheets, rows, call)
        if call.trace:
            call.trace("tm87", tr("in {plane}", plane=self.tm87.label), ("E", "N"), (east, north))
            self._trace_sheet(rows, call)
            call.trace("polynomial-inverted", tr("the polynomial inverted by iteration"), ("x", "y"), (x, y))
        return moved, good

    def inverse(self, position: Position, call: Call, /) -> tuple[Position, Values]:
        if isinstance(plane := self.own.projection, SheetPlane):
            x, y, z = position.written_in(self.own)
            (rows, x, y), good = plane.read(x, y), True
            geometry = self.picker.geometry(rows)
        else:
            longitude, latitude, z = position.geographic()
            pick = self.picker.at(longitude, latitude)
            rows, geometry, good = pick.rows, self.picker.geometry(pick.rows), self._accept(pick, call)
            x, y = geometry.projection.geographic_to_plane(longitude, latitude)
        east, north = geometry.polynomial.apply(x, y)
        notices.tell_repairs(self.picker.sheets, rows, call)
        if call.trace:
            longitude, latitude, _ = position.geographic()
            angles = minutes(latitude), minutes(longitude - ATHENS)
            call.trace("old-geographic", tr("on the old datum, with λ from Athens"), ("φ", "λ"), angles)
            self._trace_sheet(rows, call)
            call.trace("hatt", tr("in Hatt about that centre"), ("x", "y"), (x, y))
            title = tr("after the polynomial, in {plane}", plane=self.tm87.label)
            call.trace("polynomial", title, ("E", "N"), (east, north))
        return Position(self.tm87, east, north, z), good

    def _accept(self, pick: Pick, call: Call) -> Values:
        notices.tell_sheets(self.picker.sheets, pick, call)
        if not isinstance(pick.rows, np.ndarray) and pick.rows < 0:
            call.refuse(notices.NO_SHEET)
        return pick.rows >= 0

    def _trace_sheet(self, row: int, call: Call) -> None:
        assert call.trace
        sheet = self.picker.sheets[row]
        centre = tuple(minutes(angle) for angle in reversed(sheet.centre))
        call.trace("sheet", tr("the centre of sheet {sheet}", sheet=sheet.title), ("φ₀", "λ₀"), centre)
        a, b = (tuple(f"{value:.12g}" for value in terms) for terms in sheet.geometry.polynomial)
        for letter, terms, title in (
            ("A", a, tr("E = A0 + A1·x + A2·y + A3·x² + A4·y² + A5·x·y")),
            ("B", b, tr("N = B0 + B1·x + B2·y + B3·x² + B4·y² + B5·x·y")),
        ):
            call.trace(f"coefficients-{letter.lower()}", title, tuple(f"{letter}{term}" for term in range(6)), terms)


def _sheet_step(frame: Frame, job: Job) -> SheetStep:
    on_island, plane = frame.datum is OLD_ISLAND, frame.projection
    told: tuple[Message, ...] = (notices.OLD_DATUM,)
    words = tr("the polynomial of each point's Hatt sheet")
    if type(plane) is SheetPlane:
        words = tr("the polynomial of sheet {sheet}", sheet=title_of(plane.picker.sheets))
    elif isinstance(plane, AzimuthalEquidistant):
        told += (notices.of_centre(plane.longitude - ATHENS, plane.latitude),)
    return SheetStep(ISLAND_TM87 if on_island else TM87, frame, job.folders, words, told)


def _ed50_step(frame: Frame, job: Job) -> DatumChange:
    return DatumChange(ED50, ED50.shift, Status.APPROXIMATE, 10.0, tr("the ED50 shift EPSG:1133"), (notices.ED50,))


def _in_greece(position: Position) -> Values:
    return DEGREES_BOX.contains(*position.geographic()[:2])


OLD: Datum = Datum(
    tr("the old Greek datum"), ("Greek", "Greek"), "greek", BESSEL, parent=EGSA87, step=_sheet_step, covers=_in_greece
)
OLD_ISLAND: Datum = Datum(
    tr("the old Greek datum on Kastellorizo"),
    OLD.wkt_names,
    OLD.pattern,
    BESSEL,
    parent=ISLAND,
    step=_sheet_step,
    counts_as=OLD,
)
ED50: Datum = Datum(
    "ED50",
    ("ED50", "European Datum 1950"),
    "ed(19)?50|european(datum)?1950",
    Ellipsoid(6378388.0, 297.0, "International 1924"),
    Helmert(87.0, 98.0, 121.0),  # EPSG:1133, reversed
    parent=HTRS07,
    step=_ed50_step,
    covers=_in_greece,
)
OLD_DEGREES = Frame("Greek", OLD, "geographic", DEGREES_BOX, crs="EPSG:4120")
