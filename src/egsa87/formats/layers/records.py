"""Layers from formats that declare no columns (GeoJSON, KML, GPX): the values tell the types."""

import datetime
import json
import pickle
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from egsa87.errors import InputError
from egsa87.files.scratch import new_folder
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers.layer import BATCH, DATETIME, GEOMETRY, Layer, refuse_many_layers
from egsa87.formats.layers.shapes import Shape, to_wkb
from egsa87.wording import listed, tr

MOST_COLUMNS = 1990
"""Just under what a GeoPackage can hold."""

_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d{1,3})?(Z|[+-]\d\d:\d\d)?)?", re.ASCII)
_TYPES = (  # the first that covers all of a column's kinds of value
    ({"text"}, pa.string()),
    ({"bool"}, pa.bool_()),
    ({"int32"}, pa.int32()),
    ({"int32", "int53", "int64"}, pa.int64()),
    ({"int32", "int53", "float"}, pa.float64()),
    ({"date"}, pa.date32()),
    ({"text", "date", "datetime"}, pa.string()),
    ({"json"}, pa.json_()),
)


class Records:
    """Collects the features of a file's layers on disk, since a column's type is known only after the last."""

    def __init__(self, job: Job, scratch: Path) -> None:
        self._job = job
        self._scratch = scratch
        self._tables: dict[str, _Table] = {}
        self._pending = 0

    def declare(self, layer: str) -> "_Table":
        if layer not in self._tables:
            self._tables[layer] = _Table(new_folder(self._scratch) / "records")
            refuse_many_layers(self._job, len(self._tables))
        return self._tables[layer]

    def add(self, layer: str, shape: Shape | None, values: dict[str, Any]) -> None:
        table = self.declare(layer)
        for name, value in values.items():
            kinds = table.kinds.setdefault(name, set())
            if value is not None:
                kinds.add(_kind(value))
        if len(table.kinds) > MOST_COLUMNS:
            raise InputError(
                tr(
                    "{name}: it has more than {most_columns:,} attributes",
                    name=self._job.name,
                    most_columns=MOST_COLUMNS,
                ),
                code="too-large",
            )
        table.pending.append((shape and to_wkb(shape), values))
        self._pending += 1
        if self._pending == BATCH:
            self._flush()

    def layers(self, evidence: Evidence) -> list[Layer]:
        self._flush()
        return [self._layer(name, table, evidence) for name, table in self._tables.items()]

    def _flush(self) -> None:
        self._pending = 0
        for table in self._tables.values():
            table.flush()

    def _layer(self, name: str, table: "_Table", evidence: Evidence) -> Layer:
        fields, mixed = [], []
        for column, kinds in table.kinds.items():
            found = next((found for covered, found in _TYPES if kinds <= covered), None)
            if found is None:
                mixed.append(column)
            fields.append(pa.field(column, found or pa.string(), metadata=DATETIME if kinds == {"datetime"} else None))
        if mixed:
            self._job.notice(
                "types-changed",
                tr("layer {name}: no one type fits {names}, written as text", name=name, names=listed(mixed)),
            )
        schema = pa.schema([*fields, pa.field(GEOMETRY, pa.binary())])

        def batches() -> Iterator[pa.RecordBatch]:
            for rows in table.saved():
                columns = [_column([values.get(field.name) for _, values in rows], field.type) for field in fields]
                yield pa.RecordBatch.from_arrays(
                    [*columns, pa.array([row[0] for row in rows], pa.binary())], schema=schema
                )

        return Layer(name, schema, batches, evidence, table.count)


class _Table:
    def __init__(self, path: Path) -> None:
        self.kinds: dict[str, set[str]] = {}
        self.pending: list[tuple[bytes | None, dict[str, Any]]] = []
        self.count = 0
        self._path = path
        path.touch()

    def flush(self) -> None:
        if self.pending:
            with self._path.open("ab") as file:
                pickle.dump(self.pending, file)
            self.count += len(self.pending)
            self.pending = []

    def saved(self) -> Iterator[list[tuple[bytes | None, dict[str, Any]]]]:
        with self._path.open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)


def _kind(value: object) -> str:
    if isinstance(value, str):
        if not _ISO_TIME.fullmatch(value):
            return "text"
        try:
            datetime.datetime.fromisoformat(value)
        except ValueError:
            return "text"
        return "datetime" if "T" in value else "date"
    if isinstance(value, bool):
        return "bool"
    if isinstance(value, int):
        bits = (value if value >= 0 else ~value).bit_length()
        return "int32" if bits < 32 else "int53" if bits <= 53 else "int64" if bits < 64 else "huge"
    return "float" if isinstance(value, float) else "json"


def _column(values: list[Any], type: pa.DataType) -> pa.Array:
    if type == pa.date32():
        values = [value and datetime.date.fromisoformat(value) for value in values]
    elif type in (pa.string(), pa.json_()):
        values = [v if v is None or isinstance(v, str) else json.dumps(v, ensure_ascii=False) for v in values]
    return pa.array(values, type)
