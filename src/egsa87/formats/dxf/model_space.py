"""Moves the entities of model space, many at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from ezdxf.math import Vec3
from numpy.typing import NDArray

from egsa87.formats.dxf.drawing import Drawing, Record
from egsa87.formats.dxf.entities import Describer
from egsa87.formats.dxf.part import Immovable, Motion, Part
from egsa87.formats.dxf.site import Site, rows
from egsa87.formats.job import Job
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import Message
from egsa87.wording import tr

LOOSE_FIT = 0.01
"""Metres between the far end of a rigid shape and the model, from which the user is told."""
WORST_BLOCK_FIT = 0.10
"""The same, from which a block is refused: the accuracy of the model itself."""
_FAR_METRES = 1000.0
_SHORTEST_CHORD = 0.05  # metres; below this, rounding would show in the direction
_MOST_HALVINGS = 12
_BATCH_POINTS = 50_000
_NOWHERE = Vec3(np.nan, np.nan)
_IN_DEGREES = Message(
    "shape-in-degrees",
    tr(
        "arcs, widths, blocks and dimensions cannot keep their shape between metres and degrees; to view a drawing "
        "on a map, write it as .kml or .geojson"
    ),
)
_XREF = Message(
    "xref",
    tr(
        "it refers to another file and is inserted at the origin or outside Greece; if that file is in real "
        "coordinates, convert it too, and leave this reference where it is"
    ),
)


class _Shape(NamedTuple):
    record: Record
    parts: list[Part]


class _Points(NamedTuple):
    """Points of many shapes, and the index of the shape that each belongs to."""

    xyz: Floats
    owner: NDArray[np.intp]


class ModelSpace:
    """After `move`, the attributes hold what the user should hear about."""

    def __init__(self, job: Job, drawing: Drawing, describer: Describer, site: Site) -> None:
        self._job, self._drawing, self._describer, self._site = job, drawing, describer, site
        self.moved: list[Record] = []
        self.loose: list[tuple[float, Record]] = []
        """Rigid shapes that depart from the model by more than LOOSE_FIT, with the distance."""
        self.moved_by_contents: list[Record] = []
        self.flat_kept = 0
        """How many entities stay at Z = 0 although heights are converted."""
        self.before: list[Floats] = []
        self.after: list[Floats] = []
        """Vertices and anchors, by batch."""

    def move(self) -> None:
        for shapes in self._batches():
            self._move_batch(shapes)
        self._site.settle()

    def _batches(self) -> Iterator[list[_Shape]]:
        shapes: list[_Shape] = []
        size = 0
        for done, entity in enumerate(self._drawing.model):
            try:
                parts = self._describer.parts(entity)
            except Immovable as error:
                self._site.reject(entity[0], Message(error.code, str(error)))
                continue
            if self._site.changes_form and any(part.needs_metres for part in parts):
                self._site.reject(entity[0], _IN_DEGREES)
            elif parts:
                shapes.append(_Shape(entity[0], parts))
                size += sum(len(part.vertices) + 4 for part in parts)
            if size >= _BATCH_POINTS:
                yield shapes
                self._job.progress(done, len(self._drawing.model))
                shapes, size = [], 0
        yield shapes

    def _move_batch(self, shapes: list[_Shape]) -> None:
        site = self._site
        owned = [(owner, part) for owner, shape in enumerate(shapes) for part in shape.parts]
        rigid = [(owner, part) for owner, part in owned if part.anchor is not None]
        vertices = _Vertices(owned)
        anchors = self._anchors(rigid)
        ends = site.attempt(anchors.xyz)
        factors = self._factors(rigid, anchors, ends)

        # 1. Set aside each shape that has a point outside the model, or is too large to move in one piece.
        good = np.ones(len(shapes), bool)
        self._set_aside(shapes, good, vertices.points, site.covers(vertices.points.xyz))
        # In Hatt the origin is on the map, so there a reference to another file must be set aside by name.
        placed = np.isfinite(factors)
        for index in np.flatnonzero(~anchors.xyz[:, :2].any(axis=1)):
            placed[index] &= not self._is_xref(shapes[anchors.owner[index]].record)
        self._set_aside(shapes, good, anchors, placed)
        self._check_fit(shapes, good, self._misfits(rigid, anchors, ends, factors, len(shapes)))

        # 2. The vertices go through the model. A shape that has none is counted by its anchors.
        chosen = good[vertices.points.owner]
        alone = good[anchors.owner] & ~np.isin(anchors.owner, vertices.points.owner)
        owners = np.concatenate([vertices.points.owner[chosen], anchors.owner[alone]])
        before = np.concatenate([vertices.points.xyz[chosen], anchors.xyz[alone]])
        after = site.move(before, lambda index: shapes[owners[index]].record)
        if not site.keeps_heights:
            flat = good.copy()
            flat[owners[before[:, 2] != 0]] = False
            after[flat[owners], 2] = ends[flat[anchors.owner], 2] = 0.0
            self.flat_kept += int(flat.sum())

        # 3. The rest follows its anchor.
        for (owner, part), start, end, factor in zip(rigid, anchors.xyz, ends, factors.tolist(), strict=True):
            if good[owner]:
                part.apply(Motion(Vec3(start.tolist()), Vec3(end.tolist()), factor))
        vertices.write(self._drawing, chosen, after[: np.count_nonzero(chosen)])
        for (record, parts), moved in zip(shapes, good.tolist(), strict=True):
            if moved:
                self._finish(record, parts[0])
        self.before.append(before)
        self.after.append(after)

    def _anchors(self, rigid: list[tuple[int, Part]]) -> _Points:
        """A block inserted at 0, 0 with its contents in real coordinates is anchored at those contents."""
        anchors = rows(part.anchor for _, part in rigid if part.anchor is not None)
        middles = rows(_NOWHERE if part.middle is None else part.middle for _, part in rigid)
        far = np.flatnonzero(np.hypot(*(middles - anchors)[:, :2].T) * self._site.unit > _FAR_METRES)
        for index in far[self._site.covers(middles[far])]:
            anchors[index] = middles[index]
            rigid[index][1].anchor = rigid[index][1].middle
        return _Points(anchors, np.array([owner for owner, _ in rigid], np.intp))

    def _factors(self, rigid: list[tuple[int, Part]], anchors: _Points, ends: Floats) -> NDArray[np.complex128]:
        factors = self._site.factors(anchors.xyz, ends)
        ties = rows(_NOWHERE if part.tie is None else part.tie for _, part in rigid)
        chords = _plan(ties - anchors.xyz)
        tied = np.flatnonzero(abs(chords) * self._site.unit > _SHORTEST_CHORD)
        along_chords = _plan(self._site.attempt(ties[tied]) - ends[tied]) / chords[tied]
        factors[tied] = np.where(np.isnan(along_chords), factors[tied], along_chords)
        return factors

    def _set_aside(
        self, shapes: list[_Shape], good: NDArray[np.bool_], points: _Points, fine: NDArray[np.bool_]
    ) -> None:
        for index in np.flatnonzero(~fine):
            owner = points.owner[index]
            if good[owner]:
                good[owner] = False
                record = shapes[owner].record
                self._site.reject(record, _XREF if self._is_xref(record) else self._site.why_not(points.xyz[index]))

    def _is_xref(self, record: Record) -> bool:
        block = self._drawing.block_of(record) if record.kind == "INSERT" else None
        return bool(block and block.is_xref)

    def _misfits(
        self, rigid: list[tuple[int, Part]], anchors: _Points, ends: Floats, factors: NDArray[np.complex128], count: int
    ) -> Floats:
        """For each shape, the furthest that its outline lands from where the model puts it, in metres."""
        which = np.repeat(np.arange(len(rigid)), [len(part.outline) for _, part in rigid]).astype(np.intp)
        outline = rows(point for _, part in rigid for point in part.outline)
        outline[:, 2] = anchors.xyz[which, 2]
        starts, errors = anchors.xyz[which], np.full(len(outline), np.nan)
        # A corner may lie beyond the model. It is then judged nearer in: the misfit grows with the distance squared.
        for share in 0.5 ** np.arange(_MOST_HALVINGS):
            if not len(todo := np.flatnonzero(np.isnan(errors) & np.isfinite(factors[which]))):
                break
            reach = (outline[todo] - starts[todo]) * share
            followed = _plan(ends[which[todo]]) + factors[which[todo]] * _plan(reach)
            errors[todo] = abs(followed - _plan(self._site.attempt(starts[todo] + reach))) / share**2
        misfits = np.zeros(count)
        np.fmax.at(misfits, anchors.owner[which], errors)
        return misfits * self._site.new_unit

    def _check_fit(self, shapes: list[_Shape], good: NDArray[np.bool_], misfits: Floats) -> None:
        for owner in np.flatnonzero(good & (misfits > LOOSE_FIT)):
            record, misfit = shapes[owner].record, float(misfits[owner])
            if record.kind == "INSERT" and misfit > WORST_BLOCK_FIT:
                good[owner] = False
                cause = tr(
                    "the block is too large to move in one piece: its edge would be {misfit:.2f} m off; explode it",
                    misfit=misfit,
                )
                self._site.reject(record, Message("block-too-large", cause))
            else:
                self.loose.append((misfit, record))

    def _finish(self, record: Record, part: Part) -> None:
        self.moved.append(record)
        if record.kind == "INSERT" and part.anchor is part.middle:
            self.moved_by_contents.append(record)
        _drop_cached_picture(record)


class _Vertices:
    """The vertices of many parts as arrays. Those in an OCS are level, so their plane is at most mirrored."""

    def __init__(self, owned: list[tuple[int, Part]]) -> None:
        counts = np.array([len(part.vertices) for _, part in owned], np.intp)
        spots = np.array([spot for _, part in owned for spot in part.vertices], np.intp).reshape(-1, 4)
        mirrored = np.repeat([part.ocs.uz.z < 0 for _, part in owned], counts).astype(bool) & (spots[:, 3] == 1)
        self._indices = spots[:, :3]
        self._signs = np.where(mirrored[:, None], (-1.0, 1.0, -1.0), 1.0)
        self._origins = np.repeat(rows(part.origin for _, part in owned), counts, axis=0)
        numbers = np.frombuffer(owned[0][1].tags.old) if owned else np.zeros(0)
        xyz = numbers[self._indices] * self._signs + self._origins
        self.points = _Points(xyz, np.repeat([owner for owner, _ in owned], counts).astype(np.intp))

    def write(self, drawing: Drawing, chosen: NDArray[np.bool_], moved: Floats) -> None:
        np.frombuffer(drawing.tags.new)[self._indices[chosen]] = (moved - self._origins[chosen]) * self._signs[chosen]


def _plan(points: Floats) -> NDArray[np.complex128]:
    return np.asarray(points[:, 0] + 1j * points[:, 1], np.complex128)


def _drop_cached_picture(record: Record) -> None:
    """Proxy graphics would show a multileader or a table at its old place, in viewers that prefer them."""
    if record.find(310) > 0 and len(subclasses := record.split(100)) > 1:
        for index in subclasses[0].all(92, 160, 310):
            record.tags.remove(index, index + 1)
