"""GeoJSON to GeoJSON: only the coordinates change, and the members that repeat them."""

import gc
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, compress, islice
from pathlib import Path
from typing import Any

import numpy as np

from egsa87.formats.job import Job
from egsa87.formats.layers.geojson.document import (
    CLOSING,
    Document,
    Json,
    create,
    dump,
    head_of,
    opening,
    put,
    refresh,
    write_features,
)
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.layers.layer import BATCH, describe
from egsa87.formats.layers.shapes import Shape
from egsa87.formats.mover import Items, mark_name, marks_of
from egsa87.model.route import Statuses
from egsa87.model.status import FIRST_FAILURE

_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
"""How many lists lie around a position."""


def edit(job: Job, scratch: Path) -> bool:
    document = Document(job, in_a_hurry=True)
    mover = GeometryMover(job, document.evidence)

    def moved() -> Iterator[Json]:
        features, first = document.raw_features(), 1
        while batch := list(islice(features, BATCH)):
            marked = mark_name(document.property_names)
            marks = marks_of((feature.get("properties") or {}).get(marked) for feature in batch) if marked else None
            items = Items(len(batch), mover.numbered(first), marks)
            status = None if mover.densifies else _move_plain(mover, batch, items)
            if status is None:
                shapes = [document.shape(feature, number) for number, feature in enumerate(batch, first)]
                status = _move_shapes(mover, batch, shapes, items)
            yield from compress(batch, (status < FIRST_FAILURE).tolist())
            first += len(batch)
            del batch
            gc.collect(0)  # for whatever else the process does meanwhile

    with create(scratch / "features") as body, _without_collecting():
        count = write_features(body, moved())
    head = head_of(job, document.members, mover.target_crs)
    with create(job.output) as file, (scratch / "features").open(encoding="utf-8") as body:
        if document.collection:
            if head.pop("bbox", None) and mover.bounds:
                head["bbox"] = mover.bounds
            file.write(opening(head))
            shutil.copyfileobj(body, file)
            file.write(CLOSING)
        else:
            file.write(dump(head) + "\n")
    describe(job, [(document.name, count)])
    return True


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Every position is a list, and none is in a cycle. Python's search for cycles among them is slow."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _move_shapes(mover: GeometryMover, features: list[Json], shapes: list[Shape | None], items: Items) -> Statuses:
    moved, status = mover.move_shapes(shapes, items)
    for feature, shape in compress(zip(features, moved, strict=True), status < FIRST_FAILURE):
        if shape:
            put(feature["geometry"], shape)
        refresh(feature, shape)
    return status


def _move_plain(mover: GeometryMover, features: list[Json], items: Items) -> Statuses | None:
    """The same as `_move_shapes`, with no Shapes built. If any feature is unusual, it only returns None."""
    runs: list[list[Any]] = []
    owners: list[int] = []
    points: list[tuple[Json, list[Any]]] = []
    try:
        for index, feature in enumerate(features):
            geometry = feature["geometry"]
            if "bbox" in feature or "crs" in feature or (geometry is not None and len(geometry) != 2):
                return None
            if geometry is not None:
                depth, own = _DEPTHS[geometry["type"]], [geometry["coordinates"]]
                if depth == 0:
                    points.append((geometry, own))
                    own = [own]
                for _ in range(depth - 1):
                    own = list(chain.from_iterable(map(list.__iter__, own)))  # which fails for anything but a list
                runs += own
                owners += [index] * len(own)
        counts, positions = list(map(list.__len__, runs)), list(chain.from_iterable(runs))
        (width,) = set(map(list.__len__, positions))
        vertices = np.full((len(positions), 3), np.nan, order="F")
        if width not in (2, 3):
            return None
        vertices[:, :width] = np.fromiter(chain.from_iterable(positions), float).reshape(-1, width)
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    if np.isnan(vertices[:, :width]).any():
        return None
    moved, status = mover.move(vertices, counts, owners, items)
    rows, start = moved[:, :width].tolist(), 0
    for run, count in zip(runs, counts, strict=True):
        run[:] = rows[start : start + count]
        start += count
    for geometry, run in points:
        geometry["coordinates"] = run[0]
    return status
