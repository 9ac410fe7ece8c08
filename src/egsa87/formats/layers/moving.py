"""Moves a layer batch by batch."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from egsa87.crs.definitions import definition
from egsa87.errors import InputError, OptionError
from egsa87.formats.crs_text import declared_crs
from egsa87.formats.job import Job
from egsa87.formats.layers import edges
from egsa87.formats.layers.packed import Packed, Unusual
from egsa87.formats.layers.shapes import Kind, Shape, from_wkb, to_wkb
from egsa87.formats.mover import Mover
from egsa87.formats.prj import own_or_prj
from egsa87.geodesy.numeric import Floats
from egsa87.model.recognise import axis_order, recognise_numbers
from egsa87.model.systems import get_system

_MAY_LACK_CRS = (".gpkg", ".geojson", ".json", ".gml", ".fgb")

Locate = Callable[[int], str]
"""Names the place of an item of a batch, such as "feature 7"."""


def feature_numbers(first: int) -> Locate:
    """For a batch that starts at the file's feature number `first`, counted from 1."""
    return lambda index: f"feature {first + index}"


def typical_vertex(vertices: Floats) -> tuple[float, ...] | None:
    """The vertex with the median x, which a few stray ones cannot drag away."""
    usable = vertices[np.isfinite(vertices[:, :2]).all(axis=1)]
    if not len(usable):
        return None
    x, y, z = map(float, usable[np.argpartition(usable[:, 0], len(usable) // 2)[len(usable) // 2]])
    return (x, y, z) if math.isfinite(z) else (x, y)


def check_options(job: Job) -> None:
    """Refuse what no layer can be written with."""
    longest = job.options.densify
    if longest is not None and not 0 < longest < math.inf:
        raise OptionError(f"--densify takes a length in metres above 0, not {longest:g}")
    if job.target.form == "geocentric":
        raise OptionError(f"a GIS layer holds map coordinates, not {job.target.title}; write points to a list")


class LayerMover:
    """A `Mover` that settles the source system and the region on the first vertices it is given.

    Args:
        any_axis_order: the file may hold y before x, as GML may. In Greece the numbers tell which.
    """

    def __init__(self, job: Job, crs: str | None, where: str = "", *, any_axis_order: bool = False) -> None:
        self._job = job
        self._crs = crs
        self._where = where
        self._any_axis_order = any_axis_order
        self._mover: Mover | None = None
        self._added = 0
        self.densifies = job.options.densify is not None
        self.bounds: tuple[float, float, float, float] | None = None
        """West, south, east and north of all that has been moved."""

    @property
    def target_crs(self) -> str:
        """As `Mover.target_crs`. Ask once the vertices are moved; a layer with none has nothing to get wrong."""
        if self._mover:
            return self._mover.target_crs
        return definition(self._job.target, island=self._job.options.region == "kastellorizo")

    def densified(self, vertices: Floats) -> Floats:
        """A line under `--densify`."""
        longest = self._job.options.densify
        if longest is None:
            return vertices
        try:
            dense = edges.densified(vertices, longest)
            self._added += len(dense) - len(vertices)
            if self._added > edges.MOST_VERTICES:
                raise edges.too_many_vertices()
        except InputError as error:
            raise self._refusal(error) from None
        return dense

    def settled(self, vertices: Floats) -> tuple[Mover, Floats]:
        """The layer's Mover, and the vertices with x first."""
        if self._any_axis_order and self._y_comes_first(vertices):
            vertices = vertices[:, [1, 0, 2]]
        if self._mover is None:
            sample, crs = typical_vertex(vertices) or (math.nan, math.nan), self._crs
            if crs and crs.startswith(("LOCAL_CS", "ENGCRS")):
                crs = declared_crs(self._job, crs)
            if self._job.input.suffix.lower() in _MAY_LACK_CRS:
                crs = own_or_prj(self._job, crs, sample)
            if crs and crs.startswith(("COMPD_CS", "COMPOUNDCRS")):
                self._job.notice("vertical-crs-dropped", "the output does not repeat the input's vertical CRS")
            self._mover = Mover(self._job, crs, sample, self._where)
        if self._job.options.heights in ("ellipsoidal", "orthometric") and (vertices[:, 2] == 0).any():
            self._job.notice(
                "z-zero",
                "Z = 0 is converted as a real height. If it only stands for no height, as it often does, "
                "the new Z there means nothing: leave out --heights to keep it",
            )
        return self._mover, vertices

    def move(self, vertices: Floats, counts: ArrayLike, locate: Locate) -> Floats:
        """Move rows of x, y, z, where a missing z is NaN. `counts` divides them into the items that `locate` names."""
        self._added = 0
        if not len(vertices):
            return vertices
        mover, vertices = self.settled(vertices)
        ends = np.cumsum(counts)
        moved = vertices.copy()

        def move_rows(rows: NDArray[np.intp], with_z: bool) -> None:
            def place(index: int) -> str:
                return locate(int(np.searchsorted(ends, rows[index], side="right")))

            if len(rows):
                if not with_z and mover.transformer.heights == "orthometric":
                    raise self.no_height(place(0))
                x, y, z = (vertices[rows, axis] for axis in range(3))
                moved[rows, 0], moved[rows, 1], new_z = mover.move(x, y, z if with_z else None, locate=place)
                moved[rows, 2] = new_z if with_z else math.nan

        move_rows(np.flatnonzero(~np.isnan(vertices[:, 2])), with_z=True)
        move_rows(np.flatnonzero(np.isnan(vertices[:, 2])), with_z=False)
        _keep_rings_closed(vertices, moved, ends - counts, ends - 1)
        self._grow_bounds(moved)
        return moved

    def move_runs(self, runs: Sequence[Floats], locate: Locate) -> list[Floats]:
        """`move` for a list of arrays."""
        if not runs:
            return []
        counts = [len(run) for run in runs]
        moved = self.move(np.concatenate(runs), counts, locate)
        ends = np.cumsum(counts).tolist()
        return [moved[end - count : end] for count, end in zip(counts, ends, strict=True)]

    def move_shapes(self, shapes: Sequence[Shape | None], locate: Locate) -> list[Shape | None]:
        """Split edges and arcs where that is needed, then move. M values stay."""
        ready = [shape and shape.with_runs(self._split) for shape in shapes]
        runs = [(index, run) for index, shape in enumerate(ready) if shape for run in shape.runs()]
        counts = [len(run.vertices) for _, run in runs]
        vertices = np.full((sum(counts), 3), math.nan)
        start = 0
        for (_, run), count in zip(runs, counts, strict=True):
            if count:
                vertices[start : start + count, : 2 + run.z] = run.vertices[:, : 2 + run.z]
                start += count
        moved = self.move(vertices, counts, lambda index: locate(runs[index][0]))
        start = 0

        def next_run(run: Shape) -> Shape:
            nonlocal start
            new = moved[start : start + len(run.vertices), : 2 + run.z]
            start += len(new)
            return Shape(run.kind, run.z, run.m, np.column_stack([new, run.vertices[:, -1]]) if run.m else new)

        return [shape and shape.with_runs(next_run) for shape in ready]

    def move_wkb(
        self, geometries: Sequence[bytes | None], locate: Locate, fit: Callable[[Shape], Shape] | None = None
    ) -> list[bytes | None]:
        """`move_shapes` for WKB. `fit` first changes shapes with arcs or M values into what the output can hold."""
        if not self.densifies:
            with suppress(Unusual):
                packed = Packed(geometries)
                moved = self.move(packed.vertices, packed.counts, lambda run: locate(int(packed.owners[run])))
                return packed.geometries_with(moved)
        shapes = [fit(shape) if shape and fit else shape for shape in self.parse(geometries, locate)]
        return [shape and to_wkb(shape) for shape in self.move_shapes(shapes, locate)]

    def parse(self, geometries: Sequence[bytes | None], locate: Locate) -> list[Shape | None]:
        """Shapes from WKB, or a refusal that names the damaged one."""
        shapes: list[Shape | None] = []
        try:
            for wkb in geometries:
                shapes.append(None if wkb is None else from_wkb(wkb))
        except InputError as error:
            raise self._refusal(error, locate(len(shapes))) from None
        return shapes

    def _split(self, run: Shape) -> Shape:
        if run.kind is Kind.LineString and self.densifies:
            return run._replace(vertices=self.densified(run.vertices))
        arcs = run.kind is Kind.CircularString and len(run.vertices)
        if arcs and edges.in_degrees(run.vertices) != (self._job.target.form == "geographic"):
            self._job.notice(
                "arcs-split",
                "arcs are split into shorter arcs, to keep their shape within 1 mm between degrees and metres",
            )
            return run._replace(vertices=edges.shortened_arcs(run.vertices))
        return run

    def _y_comes_first(self, vertices: Floats) -> bool:
        first, second = (typical_vertex(vertices) or (math.nan, math.nan))[:2]
        if reading := recognise_numbers(first, second):
            return reading.swapped
        try:
            return bool(axis_order(self._job.source or get_system(self._crs or ""), first, second))
        except (InputError, OptionError):
            return False  # the Mover will say what is wrong with the CRS

    def _grow_bounds(self, moved: Floats) -> None:
        corners = np.vstack([moved[:, :2], np.reshape(self.bounds or (), (-1, 2))])
        (west, south), (east, north) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
        self.bounds = west, south, east, north

    def no_height(self, place: str) -> InputError:
        return self._refusal(InputError("it has no Z, which orthometric heights need", code="no-height"), place)

    def _refusal(self, error: InputError, place: str = "") -> InputError:
        return InputError(f"{', '.join(filter(None, (self._job.name, self._where, place)))}: {error}", code=error.code)


def _keep_rings_closed(before: Floats, after: Floats, first: ArrayLike, last: ArrayLike) -> None:
    """Height moves a point by 5 mm in 100 m, which would open a ring whose two ends differ only in Z."""
    first, last = np.asarray(first), np.asarray(last)
    first, last = first[last - first >= 3], last[last - first >= 3]
    closed = (before[first, :2] == before[last, :2]).all(axis=1)
    after[last[closed], :2] = after[first[closed], :2]
