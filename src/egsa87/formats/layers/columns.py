"""Fitting attributes to what a format can hold, and telling the user of each change."""

import datetime
import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa

from egsa87.formats.job import Job
from egsa87.formats.layers.layer import DATETIME, GEOMETRY, Layer
from egsa87.formats.mover import mark_name
from egsa87.wording import listed, tr


def is_datetime(field: pa.Field) -> bool:
    return DATETIME.items() <= (field.metadata or {}).items()


def is_json(field: pa.Field) -> bool:
    return isinstance(field.type, pa.JsonType)


def is_number(field: pa.Field) -> bool:
    return bool(pa.types.is_integer(field.type) or pa.types.is_floating(field.type))


def is_text(field: pa.Field) -> bool:
    return bool(field.type == pa.string()) and not is_datetime(field)


def is_plain(field: pa.Field) -> bool:
    """Text, a number, or true and false: what every format with types has."""
    return is_text(field) or is_number(field) or field.type == pa.bool_()


def text_of(value: object) -> str:
    """Times in ISO form, bytes in hexadecimal, lists as JSON."""
    if isinstance(value, str):
        return value
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.hex().upper()
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False, default=text_of)
    return str(value)


def values_of(layer: Layer, name: str) -> Iterable[Any]:
    """A column's values other than null."""
    return (value for batch in layer.batches() for value in batch[name].drop_null().to_pylist())


def unused_name(name: str, taken: Iterable[str]) -> str:
    folded = {other.casefold() for other in taken}
    return _first_free(name, folded, lambda stem, ending: stem + ending)


def _first_free(name: str, folded: set[str], spell: Callable[[str, str], str]) -> str:
    number, candidate = 1, spell(name, "")
    while candidate.casefold() in folded:
        number += 1
        candidate = spell(name, f"_{number}")
    return candidate


def legal_names(
    names: Iterable[str], spell: Callable[[str, str], str] = str.__add__, reserved: Iterable[str] = ()
) -> list[str]:
    """Names that differ in more than letter case. `spell(name, ending)` joins the two as the format allows."""
    folded = {name.casefold() for name in reserved}
    legal = []
    for name in names:
        legal.append(_first_free(name or "unnamed", folded, spell))
        folded.add(legal[-1].casefold())
    return legal


def renamed(
    job: Job, layer: Layer, spell: Callable[[str, str], str] = str.__add__, reserved: Iterable[str] = ()
) -> Layer:
    """The layer with `legal_names` for its attributes."""
    old = [field.name for field in layer.fields]
    new = legal_names(old, spell, reserved)
    if new == old:
        return layer
    changes = (f"{before} → {after}" for before, after in zip(old, new, strict=True) if before != after)
    job.notice(
        "fields-renamed",
        tr("layer {layer}: names changed to suit the format: {names}", layer=layer.name, names=listed(changes, 255)),
    )
    fields = [field.with_name(name) for field, name in zip(layer.schema, [*new, GEOMETRY], strict=False)]
    schema = pa.schema(fields)
    id_column = new[old.index(layer.id_column)] if layer.id_column else None
    return layer.mapped(
        lambda batch: pa.RecordBatch.from_arrays(batch.columns, schema=schema), schema=schema, id_column=id_column
    )


def as_text_unless(job: Job, layer: Layer, held: Callable[[pa.Field], bool]) -> Layer:
    """The layer with text in place of each attribute whose type the format does not hold."""
    names = [field.name for field in layer.fields if not held(field)]
    if not names:
        return layer
    job.notice(
        "types-changed",
        tr("layer {layer}: the format has no type for {names}, written as text", layer=layer.name, names=listed(names)),
    )
    schema = pa.schema(pa.field(field.name, pa.string()) if field.name in names else field for field in layer.schema)

    def change(batch: pa.RecordBatch) -> pa.RecordBatch:
        columns = [
            pa.array([None if value is None else text_of(value) for value in column.to_pylist()], pa.string())
            if name in names
            else column
            for name, column in zip(schema.names, batch.columns, strict=True)
        ]
        return pa.RecordBatch.from_arrays(columns, schema=schema)

    return layer.mapped(change, schema=schema)


def with_widths(layer: Layer, widths: dict[str, int]) -> Layer:
    """The layer with these widths declared for text attributes."""
    fields = [
        field.with_metadata({b"GDAL:OGR:width": str(widths[field.name])}) if field.name in widths else field
        for field in layer.schema
    ]
    return replace(layer, schema=pa.schema(fields))


def width_of(field: pa.Field) -> int:
    """The declared width of text, or 0."""
    return int((field.metadata or {}).get(b"GDAL:OGR:width", 0))


def find(layer: Layer, name: str) -> str | None:
    """The attribute of this name in any letter case."""
    return next((field.name for field in layer.fields if field.name.casefold() == name), None)


def label_column(layer: Layer) -> str | None:
    """The attribute that names the features."""
    names = ("id", "name", "point", "σημειο", "σημείο", "ονομα", "όνομα")
    filled = (name for name in map(partial(find, layer), names) if name and any(True for _ in values_of(layer, name)))
    return layer.label or next(filled, layer.id_column)


def mark_column(layer: Layer) -> str | None:
    """The attribute in which an earlier conversion may have left statuses."""
    kinds = {field.name: getattr(field.type, "value_type", field.type) for field in layer.fields}
    texts = (name for name, kind in kinds.items() if kind in (pa.string(), pa.large_string(), pa.string_view()))
    return layer.status_column or mark_name(texts)


def status_name(layer: Layer) -> str:
    """For a new attribute of statuses, as in a list."""
    return unused_name("egsa87_status" if find(layer, "status") else "status", layer.schema.names)
