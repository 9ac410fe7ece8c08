"""Where a drawing is: its system and units, and how points and their surroundings move from there."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from ezdxf.math import Vec3
from numpy.typing import NDArray

from egsa87.errors import InputError, OptionError
from egsa87.formats.dxf.drawing import Drawing, Record
from egsa87.formats.dxf.entities import Describer, first_position
from egsa87.formats.dxf.georeference import declared_crs
from egsa87.formats.dxf.part import Immovable, Motion
from egsa87.formats.evidence import Evidence, extent_of
from egsa87.formats.job import Job
from egsa87.formats.mover import Items, Place, marks_of
from egsa87.formats.rejects import BadRow
from egsa87.geodesy.numeric import Floats
from egsa87.model.recognise import axis_order, recognise_numbers
from egsa87.model.status import FIRST_FAILURE, Message, Status
from egsa87.wording import joined, tr

STATUS_LAYER = "STATUS"
"""A point that is only approximate has a text that says so, on this layer and at the very point."""

_MARK = STATUS_LAYER.encode(), str(Status.APPROXIMATE).encode()
_SAMPLED_ENTITIES = 2000
_PROBE_METRES, _PROBE_DEGREES = 5.0, 5e-5
_EVERYDAY_UNITS = {  # by $INSUNITS, in metres
    1: (tr("inches"), 0.0254),
    2: (tr("feet"), 0.3048),
    4: (tr("millimetres"), 0.001),
    5: (tr("centimetres"), 0.01),
    7: (tr("kilometres"), 1000.0),
    14: (tr("decimetres"), 0.1),
}


def rows(points: Iterable[Vec3]) -> Floats:
    """An array with a row of x, y, z for each point."""
    return np.array([point.xyz for point in points], float).reshape(-1, 3)


class Site:
    """A Mover for a drawing. Points are rows of x, y, z in drawing units, which a plane target keeps."""

    def __init__(self, job: Job, drawing: Drawing, describer: Describer, *, keep_units: bool = True) -> None:
        self._job, self._drawing = job, drawing
        self.unit, self.evidence = _evidence(job, drawing, describer)
        """`unit` is the drawing's, in the units of its system."""
        typical = self.evidence.typical
        self.typical = Vec3(typical) / self.unit if typical else None
        self.mover = job.place(self.evidence)
        self._unmoved: list[tuple[Record, Message]] = []
        self._marked = {_spot(r.number(10), r.number(20)) for r, *_ in drawing.model if is_mark(r)}
        self.new_unit = self.unit if keep_units and job.target.form == "plane" else 1.0
        self.changes_form = self.mover.source.form != job.target.form
        self.keeps_heights = self.mover.keeps_heights

    def covers(self, points: Floats) -> NDArray[np.bool_]:
        return np.isfinite(self.attempt(points)[:, 0])

    def attempt(self, points: Floats) -> Floats:
        """Move points that are not the user's own. Those that cannot be moved come back as NaN."""
        x, y, z = (points * self.unit).T
        result = self.mover.attempt(x, y, z)
        moved = self._in_drawing_units(points, result.x, result.y, result.z)
        moved[result.status >= FIRST_FAILURE] = np.nan
        return moved

    def move(self, points: Floats, records: Callable[[int], Record]) -> Floats:
        """Move and count the user's points, which are covered. `records` gives the entity of each."""
        own, after, marks = np.arange(len(points)), np.empty_like(points), None
        if self._marked:
            own, after = own[[not is_mark(records(index)) for index in range(len(points))]], self.attempt(points)
            marks = marks_of(map(self.mark, *points[own].T[:2].tolist()))
        x, y, z = (points[own] * self.unit).T
        items = Items(len(own), lambda index: self.place(records(own[index])), marks)
        moved = self.mover.move(x, y, z if z.any() or not self.keeps_heights else None, items)
        after[own] = self._in_drawing_units(points[own], *moved[:3])
        return after

    def mark(self, x: float, y: float) -> str | None:
        """The status that an earlier conversion wrote at this point."""
        return str(Status.APPROXIMATE) if _spot(x, y) in self._marked else None

    def place(self, record: Record) -> Place:
        tags = self._drawing.tags
        return tags.line(record.start), joined(": ", [tags.place(record.start), self._drawing.label(record)])

    def reject(self, record: Record, cause: Message) -> None:
        self._unmoved.append((record, cause))

    def settle(self) -> None:
        """Once every entity has been tried: hand those that cannot be moved to the job's rejects."""
        places = ((self.place(record), cause) for record, cause in self._unmoved)
        self._job.rejects.add(sorted(BadRow(line, *cause, text) for (line, text), cause in places))
        self._job.rejects.settle(any_good=len(self._unmoved) < len(self._drawing.model))

    def why_not(self, point: Floats) -> Message:
        """For a point that is not covered."""
        return self.mover.cause(*(point * self.unit).tolist())

    def factors(self, points: Floats, moved: Floats) -> NDArray[np.complex128]:
        """How the plan is turned and scaled at each point, as a complex number.

        Between degrees and metres no one factor is right, and that of the north direction is given.
        """
        step = (_PROBE_DEGREES if self.mover.source.form == "geographic" else _PROBE_METRES) / self.unit

        def along(direction: complex) -> NDArray[np.complex128]:
            found = np.full(len(points), np.nan, complex)
            for way in (step * direction, -step * direction):  # the second is for the edge of the grids
                todo = np.isnan(found)
                change = self.attempt(points[todo] + (way.real, way.imag, 0.0)) - moved[todo]
                found[todo] = (change[:, 0] + 1j * change[:, 1]) / way
            return found

        return along(1j) if self.changes_form else (along(1) + along(1j)) / 2

    def motion(self, point: Vec3) -> Motion | None:
        """Of a view or a setting, which keeps its height. None outside the model."""
        start = rows([point.replace(z=0.0)])
        end = self.attempt(start)
        factor = complex(self.factors(start, end)[0])
        return None if np.isnan(factor) else Motion(point, Vec3(end[0, 0], end[0, 1], point.z), factor)

    def _in_drawing_units(self, points: Floats, x: Floats, y: Floats, z: Floats | None) -> Floats:
        heights = points[:, 2] * (self.unit / self.new_unit) if z is None or self.keeps_heights else z / self.new_unit
        return np.column_stack([x / self.new_unit, y / self.new_unit, heights])


def survey(job: Job, scratch: Path) -> list[Evidence]:
    drawing = Drawing(job.input, job.name, job.options.encoding)
    job.summary.read = drawing.description
    evidence = _evidence(job, drawing, Describer(drawing))[1]
    return [replace(evidence, count=len(drawing.model), extent=extent_of(evidence.sample))]


def is_mark(record: Record) -> bool:
    """Whether it is the text on `STATUS_LAYER`, which is neither counted nor a feature."""
    return record.kind == "TEXT" and (record.raw(8).upper(), record.raw(1)) == _MARK


def _spot(x: float, y: float) -> tuple[float, float]:
    return round(x, 7), round(y, 7)


def _evidence(job: Job, drawing: Drawing, describer: Describer) -> tuple[float, Evidence]:
    """With the drawing's unit."""
    if job.source and job.source.form == "geocentric":
        raise OptionError(tr("a drawing is a plan, and cannot be in geocentric X Y Z"), code="geocentric")
    unit, places = _unit_and_places(job, drawing, _sample(drawing, describer))
    places[:, 2] = places[:, 2] if places[:, 2].any() else np.nan
    return unit, Evidence(places * unit, crs=declared_crs(drawing))


def _sample(drawing: Drawing, describer: Describer) -> Floats:
    places = []
    for entity in drawing.model[:: len(drawing.model) // _SAMPLED_ENTITIES + 1]:
        with suppress(Immovable):
            if parts := describer.parts(entity):
                places.append(first_position(parts))
    found = rows(places)
    if drawing.model and not np.isfinite(found).all(axis=1).any():
        raise InputError(
            tr(
                "{name}: it has nothing that can be moved, only such as {label}",
                name=drawing.tags.name,
                label=drawing.label(drawing.model[0][0]),
            ),
            code="immovable",
        )
    return found[np.isfinite(found).all(axis=1)]


def _unit_and_places(job: Job, drawing: Drawing, places: Floats) -> tuple[float, Floats]:
    """Templates say millimetres or inches whatever is drawn in them, so the numbers are asked first."""
    if not len(places):
        return 1.0, places
    name, unit = _EVERYDAY_UNITS.get(drawing.variable("$INSUNITS").flags(), ("", 1.0))
    greek = _in_greece(job, places)
    if name and not len(greek):
        if len(greek := _in_greece(job, places * unit, in_metres=True)):
            job.notice("dxf-units", tr("the drawing is in {unit}, as its header says", unit=name))
            return unit, greek / unit
    elif name:
        job.notice(
            "dxf-units-ignored",
            tr("the drawing's header says {unit}, which its coordinates do not fit; it is ignored", unit=name),
        )
    return 1.0, greek if len(greek) else places


def _in_greece(job: Job, places: Floats, *, in_metres: bool = False) -> Floats:
    """The largest group of places in one system. A frame or a detail near the origin may outnumber the survey."""
    groups = defaultdict(list)
    for index, (x, y, _) in enumerate(places.tolist()):
        if job.source:
            system = job.source if axis_order(job.source, x, y) is not None else None
        else:
            system = (reading := recognise_numbers(x, y)) and reading.system
        if system:
            groups[system.form, system.name].append(index)
    planes = [indices for (form, _), indices in groups.items() if form == "plane"]
    # Part of any local drawing may lie around 24, 38.
    degrees = [indices for indices in groups.values() if 2 * len(indices) > len(places) and not in_metres]
    return places[max(planes or degrees, key=len, default=[])]
