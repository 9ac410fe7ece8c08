"""JSON with one record for each point."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.lists.tables.frames import MOST_CELLS, frame_source, texts, unreadable
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.lists.writing.columns import AXES, axis_names
from egsa87.formats.lists.writing.sinks import Sheet, Write, as_float
from egsa87.formats.options import Options
from egsa87.model.systems import System
from egsa87.wording import tr

LARGEST_JSON = 2**28
"""Bytes. The file is read whole."""


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    """An array of objects. The members of "attributes" become columns, as `--format json` writes them."""
    if path.stat().st_size > LARGEST_JSON:
        raise InputError(
            tr("{name} is over 256 MB, the limit for JSON; use CSV or Parquet", name=name), code="too-large"
        )
    try:
        records = json.loads(path.read_bytes())
        if not all(isinstance(record, dict) for record in records):
            raise ValueError("a list is an array of objects, one for each point")
    except (ValueError, RecursionError) as error:
        raise unreadable(name, "JSON", error) from None
    for record in records:
        if isinstance(record.get("attributes"), dict):
            for key, value in record.pop("attributes").items():
                record[f"{key}_attribute" if key in record else key] = value
    header = list(dict.fromkeys(key for record in records for key in record))
    if not header or len(header) * len(records) > MOST_CELLS:
        raise InputError(
            tr("{name} is empty", name=name) if not header else tr("{name} has over 30 million cells", name=name),
            code="empty",
        )
    rows = [[record.get(key) for key in header] for record in records]
    return frame_source(name, "json", "JSON", header, texts(rows, len(header)))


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
    others = [pl.nth(i).alias(column.name) for i, column in enumerate(sheet.columns) if column.role == "other"]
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
