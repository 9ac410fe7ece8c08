"""Writing a JSON document back as it came: only the coordinates and their keys change."""

import copy
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from egsa87.formats.lists.blocks import MovedBlock
from egsa87.formats.lists.tables.json_document import Document, Keys, Record
from egsa87.formats.lists.writing.columns import AXES, Column, Precision


@contextmanager
def json_echo(
    path: Path, document: Document, columns: list[Column], precision: Precision, *, append: bool, keep_heights: bool
) -> Iterator[Callable[[MovedBlock], None]]:
    holder = document.holder
    old = list(holder.items() if isinstance(holder, dict) else enumerate(holder))
    new: dict[Any, Record] = {}

    def values(column: Column, moved: MovedBlock) -> list[Any]:
        if column.role in AXES:
            numbers = precision.column(column.role, moved.values[column.role]).to_list()
            return [None if number is None else float(number) for number in numbers]
        return (moved.made(column.role) if column.source is None else moved.points.clean(column.source)).to_list()

    def write(moved: MovedBlock) -> None:
        unchanged = ("id", "other", *(["z"] if keep_heights and not append else []))
        changes = [
            (column, moved.made("status").to_list() if column.role == "status" else values(column, moved))
            for column in columns
            if column.role not in unchanged
        ]
        for row, line in enumerate(moved.points.lines.tolist()):
            key, record = old[line - 1]
            new[key] = record = copy.deepcopy(record)
            renamed: dict[Keys, dict[str, list[tuple[str, Any]]]] = {}
            for column, cells in changes:
                keys = (column.name,) if column.source is None else document.fields[column.source]
                if (parent := _parent(record, keys)) is None:
                    continue
                if column.role in AXES:
                    kept = [(keys[-1], parent.get(keys[-1]))] if append else []
                    renamed.setdefault(keys[:-1], {}).setdefault(keys[-1], kept).append((column.name, cells[row]))
                elif isinstance(parent.get(keys[-1]), list):
                    parent[keys[-1]] = json.loads(cells[row] or "null")
                elif cells[row]:
                    parent[keys[-1]] = cells[row]
            for keys, members in renamed.items():
                parent = _parent(record, (*keys, "")) or {}
                pairs = [pair for name, value in parent.items() for pair in members.get(name, [(name, value)])]
                parent.clear()
                parent.update(pairs)

    yield write
    holder.clear()
    if isinstance(holder, dict):
        holder.update(new)
    else:
        holder.extend(new.values())
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
        json.dump(document.root, file, ensure_ascii=False, indent=2)
        file.write("\n")


def _parent(record: Any, keys: Keys) -> Record | None:
    for key in keys[:-1]:
        record = record.get(key) if isinstance(record, dict) else None
    return record if isinstance(record, dict) else None
