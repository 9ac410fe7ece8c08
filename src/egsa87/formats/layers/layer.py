"""A layer on its way from one format to another: Arrow batches of attributes and WKB."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.files.refusals import damaged
from egsa87.files.scratch import new_folder
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers.shapes import Kind, Shape, from_wkb, type_of
from egsa87.formats.mover import Items, Place
from egsa87.formats.rejects import BadRow
from egsa87.wording import joined, tr, trn

if TYPE_CHECKING:  # a file that is edited needs no Arrow
    import pyarrow as pa

BATCH = 4096
"""Features in memory at a time."""
MOST_LAYERS = 1000
GEOMETRY = "egsa87:geometry"
"""The last column of a batch, unless the layer is a plain table."""
DATETIME = {b"GDAL:OGR:type": b"DateTime"}
"""Marks a text column as ISO times. Arrow's own timestamps cannot mix time zones."""


@dataclass(frozen=True)
class Layer:
    """`batches()` starts reading. `count`, `kinds`, `z` and `m` are as declared until the layer is `stored`."""

    name: str
    schema: pa.Schema
    batches: Callable[[], Iterable[pa.RecordBatch]]
    evidence: Evidence = field(default_factory=Evidence)
    count: int = 0
    kinds: frozenset[Kind] = frozenset()
    z: bool = False
    m: bool = False
    even: bool = True
    """Whether all geometries have the same dimensions."""
    id_column: str | None = None
    """The attribute that holds the features' own identifiers."""
    metadata: dict[str, str] = field(default_factory=dict)
    secondary: bool = False
    """A second view of another layer, such as a track's points, which a format of one layer may leave out."""
    label: str | None = None
    status_column: str | None = None
    """The attributes that name the features and that hold our statuses, where the reader knows them."""
    locate: Callable[[int], Place] | None = None
    """Where a feature is in the file, from its index, if the file does not just number them."""
    names: Sequence[str] = ()
    """Of a list's points."""
    unreadable: Sequence[BadRow] = ()
    """Rows that gave no feature, in order."""
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """As in `Items`, for all the features."""

    # Once it is moved.
    crs: str | None = None
    height_kind: str | None = None
    """ "ellipsoidal", "orthometric" or "keep"; None if it has no heights."""

    @property
    def spatial(self) -> bool:
        return GEOMETRY in self.schema.names

    @property
    def fields(self) -> list[pa.Field]:
        """The attributes."""
        return [field for field in self.schema if field.name != GEOMETRY]

    @property
    def where(self) -> str:
        return tr("layer {layer}", layer=self.name)

    def place(self, index: int) -> Place:
        if self.locate:
            return self.locate(index)
        return index + 1, joined(", ", [self.where, tr("feature {number}", number=index + 1)])

    def items(self, first: int, size: int) -> Items:
        """For the batch that starts at the feature with the index `first`."""

        def before(index: int) -> int:
            line = self.place(index)[0] if index < self.count else math.inf
            return bisect_right(self.unreadable, line, key=lambda row: row.line) if index else 0

        unreadable = self.unreadable[before(first) : before(first + size)] if self.unreadable else ()
        extras = {key: values[first : first + size] for key, values in self.extras.items()}
        items = Items(size, lambda index: self.place(first + index), None, unreadable, extras)
        return items._replace(name=lambda index: self.names[first + index]) if self.names else items

    def features(self) -> Iterator[tuple[Shape | None, dict[str, Any]]]:
        for batch in self.batches():
            for row in batch.to_pylist():
                wkb = row.pop(GEOMETRY, None)
                yield None if wkb is None else from_wkb(wkb), row

    def mapped(self, change: Callable[[pa.RecordBatch], pa.RecordBatch], **changes: Any) -> Layer:
        """The layer with `change` applied to each batch as it is read."""
        return replace(self, batches=lambda: map(change, self.batches()), **changes)


def with_geometries(batch: pa.RecordBatch, geometries: list[bytes | None]) -> pa.RecordBatch:
    import pyarrow as pa

    return pa.RecordBatch.from_arrays([*batch.columns[:-1], pa.array(geometries, pa.binary())], schema=batch.schema)


def stored(layer: Layer, scratch: Path) -> Layer:
    """Read the layer into a file, noting what it holds: writers must know that before their first feature."""
    import pyarrow as pa

    path = new_folder(scratch) / "layer.arrows"
    types: set[tuple[Kind, bool, bool]] = set()
    count = 0
    with path.open("wb") as file, pa.ipc.new_stream(file, layer.schema) as stream:
        for batch in layer.batches():
            stream.write_batch(batch)
            count += len(batch)
            if layer.spatial:
                types.update(map(type_of, {wkb[:5] for wkb in batch[GEOMETRY].to_pylist() if wkb}))

    def batches() -> Iterator[pa.RecordBatch]:
        with path.open("rb") as file:
            yield from pa.ipc.open_stream(file)

    if not types:
        return replace(layer, batches=batches, count=count)
    kinds, z, m = zip(*types, strict=True)
    even = len(set(z)) == len(set(m)) == 1
    return replace(layer, batches=batches, count=count, kinds=frozenset(kinds), z=any(z), m=any(m), even=even)


def checked_count(job: Job, layer: Layer, count: int) -> Layer:
    """The layer, refused when it is read if it has not `count` features. Some drivers take damage for the end."""

    def batches() -> Iterator[pa.RecordBatch]:
        found = 0
        for batch in layer.batches():
            found += len(batch)
            yield batch
        if found != count:
            cause = tr(
                "layer {layer} has {count:,} rows, but {found:,} features can be read",
                layer=layer.name,
                count=count,
                found=found,
            )
            raise damaged(job.name, cause)

    return replace(layer, batches=batches, count=count)


def refuse_many_layers(job: Job, count: int) -> None:
    if count > MOST_LAYERS:
        raise InputError(
            tr("{name}: it has more than {most_layers:,} layers", name=job.name, most_layers=MOST_LAYERS),
            code="too-large",
        )


def describe(job: Job, features: Iterable[tuple[str, int]]) -> None:
    """Put in the summary what was read, from each layer's name and number of features."""
    counts = list(features)
    read = trn("{count:,} feature", "{count:,} features", sum(count for _, count in counts))
    if len(counts) > 1:
        read = tr("{features} in {count:,} layers", features=read, count=len(counts))
    job.summary.read = f"{job.reads.title}, " + read
    job.summary.details["layers"] = [{"name": name, "features": count} for name, count in counts]


def counter(job: Job, total: int) -> Callable[[int], None]:
    """A function that adds to the number of features done, and reports progress."""
    done = 0

    def advance(features: int) -> None:
        nonlocal done
        done += features
        job.progress(done, max(done, total))

    return advance
