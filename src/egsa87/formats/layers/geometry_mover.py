"""Moves geometries batch by batch."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from egsa87.crs.definitions import definition
from egsa87.errors import InputError, OptionError
from egsa87.formats.evidence import Evidence, Survey
from egsa87.formats.job import Job
from egsa87.formats.layers import edges
from egsa87.formats.layers.packed import Packed, Unusual
from egsa87.formats.layers.shapes import Kind, Shape, from_wkb, to_wkb
from egsa87.formats.mover import Items, Mover, Place
from egsa87.geodesy.numeric import Floats
from egsa87.model.route import Statuses
from egsa87.wording import joined, tr

if TYPE_CHECKING:
    from egsa87.formats.layers.layer import Layer


class GeometryMover:
    """Has the layer placed by the first vertices it is given, unless its Evidence has a sample already.

    Each `move…` also returns the status of every item. One that fails has gone to the job's rejects, and its
    coordinates are NaN: the caller leaves it out. `where` is as in `Evidence`.
    """

    def __init__(self, job: Job, evidence: Evidence, where: str = "") -> None:
        longest = job.options.densify
        if longest is not None and not 0 < longest < math.inf:
            raise OptionError(tr("--densify takes a length in metres above 0, not {longest:g}", longest=longest))
        self._job, self._evidence, self._where = job, evidence, where
        self._mover: Mover | None = None
        self._added = 0
        self.sheets: ArrayLike | None = None
        """Under `--to hatt`, of the vertices that were moved last."""
        self.densifies = longest is not None
        self.bounds: tuple[float, ...] | None = None
        """West, south, east and north of all that has been moved."""

    @property
    def target_crs(self) -> str:
        """As `Mover.target_crs`. Ask once the vertices are moved; a layer with none has nothing to get wrong."""
        if self._mover:
            return self._mover.target_crs
        return definition(self._job.target, island=self._job.options.region == "kastellorizo")

    @property
    def height_kind(self) -> str | None:
        """As in `Layer`."""
        if self._mover and (self._job.target.form == "geocentric" or any(z for z, _ in self._mover.counts)):
            return self._mover.operation.height_kinds[1]
        return None

    def feature(self, number: int) -> Place:
        return number, joined(", ", filter(None, (self._where, tr("feature {number}", number=number))))

    def numbered(self, first: int) -> Callable[[int], Place]:
        """For a batch that starts at the file's feature number `first`, counted from 1."""
        return lambda index: self.feature(first + index)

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
            raise _refusal(self._job, self._where, error) from None
        return dense

    def move(self, vertices: Floats, counts: ArrayLike, owners: ArrayLike, items: Items) -> tuple[Floats, Statuses]:
        """Move rows of x, y, z, where a missing z is NaN. They are in runs of `counts`, of the items `owners`."""
        self._added = 0
        if not len(vertices):
            return vertices, np.zeros(items.size, np.uint8)
        job, counts = self._job, np.asarray(counts, np.intp)
        mover = self._mover = self._mover or self._placed(vertices)
        if self._evidence.y_first is None and mover.placement.y_first:
            vertices = vertices[:, [1, 0, 2]]
        x, y, z = vertices.T
        if job.options.heights in ("ellipsoidal", "orthometric") and job.reads.kind == "layer" and (z == 0).any():
            job.notice(
                "z-zero",
                tr(
                    "Z = 0 is converted as a real height. If it only stands for no height, as it often does, the new "
                    "Z there means nothing: leave out --heights to keep it"
                ),
            )
        result = mover.move(
            x, y, None if np.isnan(z).all() else z, items, np.repeat(np.asarray(owners, np.intp), counts)
        )
        moved = np.stack([result.x, result.y, z if result.z is None else result.z]).T
        self.sheets = result.sheet
        ends = np.cumsum(counts)
        _keep_rings_closed(vertices, moved, ends - counts, ends - 1)
        west, south, east, north = self.bounds or [math.nan] * 4
        lows = (np.fmin.reduce(values, initial=old) for values, old in ((moved[:, 0], west), (moved[:, 1], south)))
        highs = (np.fmax.reduce(values, initial=old) for values, old in ((moved[:, 0], east), (moved[:, 1], north)))
        bounds = tuple(map(float, (*lows, *highs)))
        self.bounds = None if math.isnan(bounds[0]) else bounds
        return moved, result.status

    def move_runs(self, runs: Sequence[Floats], owners: ArrayLike, items: Items) -> tuple[list[Floats], Statuses]:
        """`move` for a list of arrays."""
        counts = [len(run) for run in runs]
        moved, status = self.move(np.concatenate([np.empty((0, 3)), *runs]), counts, owners, items)
        ends = np.cumsum(counts, dtype=np.intp).tolist()
        return [moved[end - count : end] for count, end in zip(counts, ends, strict=True)], status

    def move_shapes(self, shapes: Sequence[Shape | None], items: Items) -> tuple[list[Shape | None], Statuses]:
        """Split edges and arcs where that is needed, then move. M values stay."""
        ready = [shape and shape.with_runs(self._split) for shape in shapes]
        moved, status = self.move(*_runs_of(ready), items)
        start = 0

        def next_run(run: Shape) -> Shape:
            nonlocal start
            new = moved[start : start + len(run.vertices), : 2 + run.z]
            start += len(new)
            return Shape(run.kind, run.z, run.m, np.column_stack([new, run.vertices[:, -1]]) if run.m else new)

        return [shape and shape.with_runs(next_run) for shape in ready], status

    def move_wkb(
        self, geometries: Sequence[bytes | None], items: Items, fit: Callable[[Shape], Shape] | None = None
    ) -> tuple[list[bytes | None], Statuses]:
        """`move_shapes` for WKB. `fit` first changes shapes with arcs or M values into what the output can hold."""
        if not self.densifies:
            with suppress(Unusual):
                packed = Packed(geometries)
                moved, status = self.move(packed.vertices, packed.counts, packed.owners, items)
                return packed.geometries_with(moved), status
        given = [fit(shape) if shape and fit else shape for shape in parsed_shapes(self._job, geometries, items)]
        shapes, status = self.move_shapes(given, items)
        return [shape and to_wkb(shape) for shape in shapes], status

    def _placed(self, vertices: Floats) -> Mover:
        mover = self._job.place(_sampled(self._evidence, vertices, self._where))
        if (mover.placement.origin.crs or "").startswith(("COMPD_CS", "COMPOUNDCRS")):
            self._job.notice("vertical-crs-dropped", tr("the output does not repeat the input's vertical CRS"))
        return mover

    def _split(self, run: Shape) -> Shape:
        if run.kind is Kind.LineString and self.densifies:
            return run._replace(vertices=self.densified(run.vertices))
        arcs = run.kind is Kind.CircularString and len(run.vertices)
        if arcs and edges.in_degrees(run.vertices) != (self._job.target.form == "geographic"):
            self._job.notice(
                "arcs-split",
                tr("arcs are split into shorter arcs, to keep their shape within 1 mm between degrees and metres"),
            )
            return run._replace(vertices=edges.shortened_arcs(run.vertices))
        return run


def surveyed(job: Job, layer: "Layer") -> Evidence:
    """What a GeometryMover would place the layer by, and what `inspect` shows."""
    from egsa87.formats.layers.layer import GEOMETRY  # here, since QGIS has no pyarrow

    evidence, survey, first = layer.evidence, Survey(), 0
    for batch in layer.batches():
        geometries = batch[GEOMETRY].to_pylist()
        try:
            vertices = Packed(geometries).vertices
        except Unusual:
            vertices = _runs_of(parsed_shapes(job, geometries, layer.items(first, len(batch))))[0]
        evidence, first = _sampled(evidence, vertices, layer.where), first + len(batch)
        if not survey.see(len(batch), vertices):
            break
    found = survey.added_to(evidence)
    return found if found.count is not None else replace(found, count=layer.count or None)


def parsed_shapes(job: Job, geometries: Sequence[bytes | None], items: Items) -> list[Shape | None]:
    """Shapes from WKB, or a refusal that names the damaged one."""
    shapes: list[Shape | None] = []
    try:
        for wkb in geometries:
            shapes.append(None if wkb is None else from_wkb(wkb))
    except InputError as error:
        raise _refusal(job, items.locate(len(shapes))[1], error) from None
    return shapes


def _sampled(evidence: Evidence, vertices: Floats, where: str) -> Evidence:
    return evidence if len(evidence.sample) else replace(evidence, sample=vertices, where=where)


def _runs_of(shapes: Sequence[Shape | None]) -> tuple[Floats, list[int], list[int]]:
    """The vertices, counts and owners that `move` takes."""
    runs = [(index, run) for index, shape in enumerate(shapes) if shape for run in shape.runs()]
    counts = [len(run.vertices) for _, run in runs]
    vertices = np.full((sum(counts), 3), math.nan)
    start = 0
    for (_, run), count in zip(runs, counts, strict=True):
        if count:
            vertices[start : start + count, : 2 + run.z] = run.vertices[:, : 2 + run.z]
            start += count
    return vertices, counts, [index for index, _ in runs]


def _refusal(job: Job, place: str, error: InputError) -> InputError:
    return InputError(joined(", ", filter(None, (job.name, place))) + ": " + str(error), code=error.code)


def _keep_rings_closed(before: Floats, after: Floats, first: ArrayLike, last: ArrayLike) -> None:
    """Height moves a point by 5 mm in 100 m, which would open a ring whose two ends differ only in Z."""
    first, last = np.asarray(first), np.asarray(last)
    first, last = first[last - first >= 3], last[last - first >= 3]
    closed = (before[first, :2] == before[last, :2]).all(axis=1)
    after[last[closed], :2] = after[first[closed], :2]
