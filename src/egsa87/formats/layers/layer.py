"""A layer on its way from one format to another: Arrow batches of attributes and WKB."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.layers.shapes import Kind, Shape, from_wkb, type_of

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
    crs: str | None = None
    count: int = 0
    kinds: frozenset[Kind] = frozenset()
    z: bool = False
    m: bool = False
    even: bool = True
    """Whether all geometries have the same dimensions."""
    id_column: str | None = None
    """The attribute that holds the features' own identifiers."""
    metadata: dict[str, str] = field(default_factory=dict)
    any_axis_order: bool = False
    secondary: bool = False
    """A second view of another layer, such as a track's points, which a format of one layer may leave out."""

    @property
    def spatial(self) -> bool:
        return GEOMETRY in self.schema.names

    @property
    def fields(self) -> list[pa.Field]:
        """The attributes."""
        return [field for field in self.schema if field.name != GEOMETRY]

    def features(self) -> Iterator[tuple[Shape | None, dict[str, Any]]]:
        for batch in self.batches():
            for row in batch.to_pylist():
                wkb = row.pop(GEOMETRY, None)
                yield None if wkb is None else from_wkb(wkb), row

    def mapped(self, change: Callable[[pa.RecordBatch], pa.RecordBatch], **changes: Any) -> "Layer":
        """The layer with `change` applied to each batch as it is read."""
        return replace(self, batches=lambda: map(change, self.batches()), **changes)


def with_geometries(batch: pa.RecordBatch, geometries: list[bytes | None]) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([*batch.columns[:-1], pa.array(geometries, pa.binary())], schema=batch.schema)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="egsa87-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def new_folder(scratch: Path) -> Path:
    return Path(tempfile.mkdtemp(dir=scratch))


def stored(layer: Layer, scratch: Path) -> Layer:
    """Read the layer into a file, noting what it holds: writers must know that before their first feature."""
    path = new_folder(scratch) / "layer.arrows"
    types: set[tuple[Kind, bool, bool]] = set()
    count = 0
    with path.open("wb") as file, pa.ipc.new_stream(file, layer.schema) as stream:
        for batch in layer.batches():
            stream.write_batch(batch)
            count += len(batch)
            if layer.spatial:
                types.update(type_of(wkb) for wkb in batch[GEOMETRY].to_pylist() if wkb)

    def batches() -> Iterator[pa.RecordBatch]:
        with path.open("rb") as file:
            yield from pa.ipc.open_stream(file)

    if not types:
        return replace(layer, batches=batches, count=count)
    kinds, z, m = zip(*types, strict=True)
    even = len(set(z)) == len(set(m)) == 1
    return replace(layer, batches=batches, count=count, kinds=frozenset(kinds), z=any(z), m=any(m), even=even)


def refuse_many_layers(job: Job, count: int) -> None:
    if count > MOST_LAYERS:
        raise InputError(f"{job.name}: it has more than {MOST_LAYERS:,} layers", code="too-large")


def damaged(where: str, cause: object) -> InputError:
    return InputError(f"{where} is truncated or corrupt: {cause}", code="corrupt")


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names for a message."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
