"""A MID's numbers. GDAL reads an empty cell or a word as 0, and 1,5 as 1, so it is given such columns as text."""

import csv
import re
from pathlib import Path

import pyarrow as pa

from egsa87.files.refusals import damaged
from egsa87.formats.job import Job
from egsa87.formats.layers.layer import Layer
from egsa87.wording import tr

_COLUMN = re.compile(r"\s*(\S+)\s+(?:(integer|smallint|largeint)|(float|decimal))\b", re.IGNORECASE)
_DELIMITER = re.compile(r'^\s*Delimiter\s+"([^"\n])"', re.IGNORECASE | re.MULTILINE)
_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
_REAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_INT32_DIGITS = 9


def doubtful_as_text(job: Job, head: str, mid: Path) -> tuple[str, dict[int, pa.DataType]]:
    """The MIF's header with those columns as text; and by position, the types of those that do hold only numbers."""
    count = re.search(r"^\s*Columns\s+(\d+).*\n", head, re.IGNORECASE | re.MULTILINE)
    if not count:
        return head, {}
    columns = int(count[1])
    lines = [line for line in head[count.end() :].split("\n") if line.strip()]
    numeric = {at: found for at, line in enumerate(lines[:columns]) if (found := _COLUMN.match(line))}
    delimiter = stated[1] if (stated := _DELIMITER.search(head)) else "\t"
    types: dict[int, pa.DataType] = {}
    with mid.open(encoding="latin-1", newline="") as file:
        try:
            for number, row in enumerate(csv.reader(file, delimiter=delimiter), 1):
                if len(row) < columns or (columns > 1 and any(cell.strip(" \x1a") for cell in row[columns:])):
                    cause = tr(
                        "row {row:,} of its .mid does not have one value for each column of the .mif", row=number
                    )
                    raise damaged(job.name, cause)
                for at, column in list(numeric.items()):
                    cell = row[at].strip(" \t\x1a")
                    if cell and not (_WHOLE if column[2] else _REAL).fullmatch(cell):
                        text = tr(
                            "{name}: {attribute} is kept as text, since row {row:,} does not hold the kind of number "
                            "that it declares",
                            name=job.name,
                            attribute=column[1],
                            row=number,
                        )
                        job.notice("types-changed", text)
                        lines[at] = f"{numeric.pop(at)[1]} Char(254)"
                        types.pop(at, None)
                    elif not cell or (column[2] and len(cell) > _INT32_DIGITS):
                        lines[at], types[at] = f"{column[1]} Char(254)", pa.int64() if column[2] else pa.float64()
        except csv.Error as error:
            raise damaged(job.name, error) from None
    return head[: count.end()] + "\n".join(lines), types


def with_numbers(layer: Layer, types: dict[int, pa.DataType]) -> Layer:
    """Those columns as numbers again, with a null for each empty cell."""
    schema = pa.schema(
        pa.field(field.name, types[at]) if at in types else field for at, field in enumerate(layer.schema)
    )

    def change(batch: pa.RecordBatch) -> pa.RecordBatch:
        arrays = batch.columns
        for at, kind in types.items():
            number = int if kind == pa.int64() else float
            arrays[at] = pa.array(
                [number(cell) if cell and cell.strip() else None for cell in arrays[at].to_pylist()], kind
            )
        return pa.RecordBatch.from_arrays(arrays, schema=schema)

    return layer.mapped(change, schema=schema)
