"""What could not be converted, where and why: one policy and one file layout for rows, features and entities."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from egsa87.errors import InputError
from egsa87.files.formulas import defused
from egsa87.model.status import Message
from egsa87.wording import tr

SHOWN = 10
"""In a refusal. The job reads on until it has this many, so that they can be corrected in one go."""
KEPT = 100

_UNITS = {  # by the kind of file: the noun, its plural, and the refusal's code if it is not the first cause's
    "list": ("row", "rows", "bad-rows"),
    "layer": ("feature", "features", ""),
    "drawing": ("entity", "entities", "bad-entities"),
}


class BadRow(NamedTuple):
    """`code` names the kind of cause, as in `Egsa87Error.code`.

    `text` is the row as typed, or else says where the feature or entity is. `line` may be a feature's number.
    """

    line: int
    code: str
    cause: str
    text: str = ""


class BadRowsError(InputError):
    """A file has rows, features or entities that cannot be converted. `rows` holds the first of them."""

    def __init__(self, message: str, rows: tuple[BadRow, ...] = (), *, code: str = "bad-rows") -> None:
        super().__init__(message, code=code)
        self.rows = rows


def refusal(
    name: str, rows: Sequence[BadRow], *, complete: bool, advice: bool = True, kind: str = "list", count: int = 0
) -> BadRowsError:
    """`rows` are the first of `count`. `complete` says that the file has no others."""
    count, (one, many, code) = count or len(rows), _UNITS[kind]
    lines = [f"{name}: {'' if complete else 'at least '}{count:,} {one if count == 1 else many} cannot be used"]
    lines += [f"  {f'line {row.line}' if kind == 'list' else row.text}: {row.cause}" for row in rows[:SHOWN]]
    if count > SHOWN:
        lines.append(f"  and {count - SHOWN:,} more")
    if advice:
        lines.append(f"Correct the {kind}, or use --skip-bad to go on without them.")
    return BadRowsError("\n".join(lines), tuple(rows[:KEPT]), code=code or rows[0].code)


class Rejects:
    """They refuse the file, unless `skip`. Then they are written to `path`; or with no path, all stay in `rows`."""

    def __init__(self, name: str, kind: str, *, skip: bool, path: Path | None = None) -> None:
        self._name, self._kind, self._path = name, kind, path
        self.skip = skip and kind in _UNITS
        self.count = 0
        self.rows: list[BadRow] = []
        self.fate = "left out"
        if path:
            path.unlink(missing_ok=True)

    @property
    def refuse(self) -> bool:
        """Whether the job is lost, and reads on only to find more of them."""
        return self.count > 0 and not self.skip

    def add(self, rows: Sequence[BadRow], *, unlisted: int = 0) -> None:
        """Call it for every block. `unlisted` counts those past `KEPT`, which only `skip` needs to know by name."""
        if rows and self._kind not in _UNITS:  # a cloud or raster is all or nothing
            raise InputError(
                tr("{names}: {cause}", names=", ".join(filter(None, (self._name, rows[0].text))), cause=rows[0].cause),
                code=rows[0].code,
            )
        if self.refuse and self.count >= SHOWN:
            raise refusal(self._name, self.rows, complete=False, kind=self._kind, count=self.count)
        if rows and self.skip and self._path:
            with self._path.open("a", encoding="utf-8-sig", newline="") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerows([] if self.count else [("line", "code", "cause", "row")])
                writer.writerows((row.line, row.code, defused(row.cause), defused(row.text)) for row in rows)
        self.count += len(rows) + unlisted
        self.rows += rows[: KEPT - len(self.rows)] if self._path else rows

    def settle(self, *, any_good: bool) -> None:
        """Once the whole file is read."""
        if self.refuse or (self.count and not any_good):
            raise refusal(self._name, self.rows, complete=True, advice=any_good, kind=self._kind, count=self.count)

    def notice(self, *, piped: bool) -> Message:
        where = f" in {self._path.name}" if self._path and not piped else ""
        what = f"{self.count:,} of the {_UNITS[self._kind][1]} could not be converted"
        return Message(
            "rejects",
            tr(
                "{what}, and are {fate}; they are listed with their causes{where}",
                what=what,
                fate=self.fate,
                where=where,
            ),
        )
