"""JSON with one record for each point."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from egsa87.errors import InputError
from egsa87.formats.evidence import Statement
from egsa87.formats.job import Job
from egsa87.formats.lists.detection.one_cell import in_cells
from egsa87.formats.lists.detection.positions import neighbours
from egsa87.formats.lists.tables.frames import MOST_CELLS, frame_source, texts, unreadable
from egsa87.formats.lists.tables.json_document import Document, Keys, fields_of, holders, plain_members
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.lists.writing.columns import AXES, TEXTS, axis_names
from egsa87.formats.lists.writing.sinks import Sheet, Write, as_float
from egsa87.formats.options import Options
from egsa87.model.systems import System
from egsa87.wording import listed, tr

LARGEST_JSON = 2**28
"""Bytes. The file is read whole."""


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    """An array of objects, alone or somewhere in a document; an object of objects; or an object on each line."""
    if path.stat().st_size > LARGEST_JSON:
        raise InputError(
            tr("{name} is over 256 MB, the limit for JSON; use CSV or Parquet", name=name), code="too-large"
        )
    root = _loaded(path.read_bytes(), name)
    found = {".".join(keys): holder for keys, holder in holders(root)}
    if options.sheet in found:
        found = {options.sheet: found[options.sheet]}
    if not found:
        cause = tr("{name} has no records: a list in JSON is an array of objects, one for each point", name=name)
        raise InputError(cause if root else tr("{name} is empty", name=name), code="damaged" if root else "empty")
    sources = {key: _records(name, root, holder) for key, holder in found.items()}
    if len(sources) > 1:
        greek = {k: s for k, s in sources.items() if neighbours(s.sample, systems) or in_cells(s.sample, systems)}
        sources = greek or sources
    if len(sources) > 1:
        text = tr(
            "{name} has records under several keys ({keys}); choose with --sheet", name=name, keys=listed(sources)
        )
        raise InputError(text, code="sheet")
    return next(iter(sources.values()))


def _loaded(data: bytes, name: str) -> Any:
    try:
        try:
            return json.loads(data)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in data.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise unreadable(name, "JSON", error) from None


def _records(name: str, root: Any, holder: Any) -> Source:
    if isinstance(holder, dict):
        records = [{(): key} | dict(fields_of(record)) for key, record in holder.items()]
    else:
        records = [dict(fields_of(record)) for record in holder]
    fields = list(dict.fromkeys(keys for record in records for keys in record))
    opened = {keys[:end] for keys in fields for end in range(1, len(keys))}
    fields = [keys for keys in fields if keys not in opened or any(record.get(keys) is not None for record in records)]
    if not fields or len(fields) * len(records) > MOST_CELLS:
        raise InputError(
            tr("{name} is empty", name=name) if not fields else tr("{name} has over 30 million cells", name=name),
            code="empty",
        )

    def heading(keys: Keys) -> str:
        if keys[:1] == ("attributes",) and keys[1:]:
            return ".".join(keys[1:]) + ("_attribute" if keys[1:] in fields else "")
        return ".".join(keys) if keys else "key"

    rows = [[record.get(keys) for keys in fields] for record in records]
    source = frame_source(name, "json", "JSON", list(map(heading, fields)), texts(rows, len(fields)))
    if isinstance(root, dict):
        source.document = Document(root, holder, fields)
        words = [] if holder is root else list(plain_members(root))[:50]
        source.statements = tuple(Statement(repr(key), f"{key}: {text}"[:4000], is_title=False) for key, text in words)
    return source


@contextmanager
def sink(job: Job, sheet: Sheet) -> Iterator[Write]:
    target = job.target
    if axis_names(target, "keep")["x"] != target.axes[0]:
        text = tr(
            "JSON does not name its system, and these numbers look like another: read it with --from {target}",
            target=target.name,
        )
        job.notice("json-system", text)
    places = {column.role: pl.nth(index) for index, column in enumerate(sheet.columns)}
    others = [pl.nth(i).alias(column.name) for i, column in enumerate(sheet.columns) if column.role in TEXTS]
    record = [
        places["id"].cast(pl.String).alias("id"),
        *(as_float(places.get(axis, pl.lit(None))).alias(axis) for axis in AXES),
        places["status"].alias("status"),
        *([pl.struct(others).alias("attributes")] if others else []),
    ]
    with job.output.open("wb") as file:
        file.write(b"[")

        def write(frame: pl.DataFrame) -> None:
            if frame.height:
                lines = frame.select(record).write_ndjson().encode()
                lines = lines if others else lines.replace(b"}\n", b',"attributes":{}}\n')
                file.write((b",\n" if file.tell() > 1 else b"\n") + lines.rstrip().replace(b"\n", b",\n"))

        yield write
        file.write(b"\n]\n")
