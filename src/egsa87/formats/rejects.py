"""What could not be converted, where and why: one policy and one file layout for rows, features and entities."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from egsa87.errors import InputError
from egsa87.files.formulas import defused
from egsa87.languages import in_language
from egsa87.model.status import Message
from egsa87.wording import joined, tr, trn

SHOWN = 10
"""In a refusal. The job reads on until it has this many, so that they can be corrected in one go."""
KEPT = 100

_CODES = {"list": "bad-rows", "layer": "", "drawing": "bad-entities"}
"""By the kind of file: the refusal's code, if it is not the first cause's."""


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
    count = count or len(rows)
    unusable = {
        "list": trn("{count:,} row cannot be used", "{count:,} rows cannot be used", count),
        "layer": trn("{count:,} feature cannot be used", "{count:,} features cannot be used", count),
        "drawing": trn("{count:,} entity cannot be used", "{count:,} entities cannot be used", count),
    }[kind]
    lines: list[str] = [f"{name}: " + (unusable if complete else tr("at least {so_many}", so_many=unusable))]
    lines += [
        (tr("line {line}", line=row.line) if kind == "list" else row.text) + ": " + row.cause for row in rows[:SHOWN]
    ]
    if count > SHOWN:
        lines.append(tr("and {count:,} more", count=count - SHOWN))
    remedy = {
        "list": tr("Correct the list, or use --skip-bad to go on without them."),
        "layer": tr("Correct the layer, or use --skip-bad to go on without them."),
        "drawing": tr("Correct the drawing, or use --skip-bad to go on without them."),
    }[kind]
    text = joined("\n  ", lines) + ("\n" + remedy if advice else "")
    return BadRowsError(text, tuple(rows[:KEPT]), code=_CODES[kind] or rows[0].code)


class Rejects:
    """They refuse the file, unless `skip`. Then they are written to `path`; or with no path, all stay in `rows`."""

    def __init__(self, name: str, kind: str, *, skip: bool, path: Path | None = None, lang: str = "en") -> None:
        self._name, self._kind, self._path = name, kind, path
        self._lang = lang
        self.skip = skip and kind in _CODES
        self.count = 0
        self.rows: list[BadRow] = []
        self.stay = False
        """Whether they stay in the output, unmoved."""
        if path:
            path.unlink(missing_ok=True)

    @property
    def refuse(self) -> bool:
        """Whether the job is lost, and reads on only to find more of them."""
        return self.count > 0 and not self.skip

    def add(self, rows: Sequence[BadRow], *, unlisted: int = 0) -> None:
        """Call it for every block. `unlisted` counts those past `KEPT`, which only `skip` needs to know by name."""
        if rows and self._kind not in _CODES:  # a cloud or raster is all or nothing
            where = joined(", ", filter(None, (self._name, rows[0].text)))
            raise InputError(where + ": " + rows[0].cause, code=rows[0].code)
        if self.refuse and self.count >= SHOWN:
            raise refusal(self._name, self.rows, complete=False, kind=self._kind, count=self.count)
        if rows and self.skip and self._path:
            with self._path.open("a", encoding="utf-8-sig", newline="") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerows([] if self.count else [("line", "code", "cause", "row")])
                writer.writerows((row.line, row.code, self._cell(row.cause), self._cell(row.text)) for row in rows)
        self.count += len(rows) + unlisted
        self.rows += rows[: KEPT - len(self.rows)] if self._path else rows

    def _cell(self, text: str) -> str:
        return defused(in_language(text, self._lang))

    def settle(self, *, any_good: bool) -> None:
        """Once the whole file is read."""
        if self.refuse or (self.count and not any_good):
            raise refusal(self._name, self.rows, complete=True, advice=any_good, kind=self._kind, count=self.count)

    def notice(self, *, piped: bool) -> Message:
        count = self.count
        what = {
            "list": tr("{count:,} of the rows could not be converted, and are left out", count=count),
            "layer": tr("{count:,} of the features could not be converted, and are left out", count=count),
            "drawing": tr("{count:,} of the entities could not be converted, and are left out", count=count),
        }[self._kind]
        if self.stay:
            what = tr("{count:,} of the entities could not be converted, and are left where they were", count=count)
        where = (
            tr("they are listed with their causes in {name}", name=self._path.name)
            if self._path and not piped
            else tr("they are listed with their causes")
        )
        return Message("rejects", what + "; " + where)
