"""GNSS baselines: vectors between named points, as a processing program lists them."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from egsa87.analysis.common_points import few
from egsa87.errors import InputError
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.options import Options
from egsa87.formats.rejects import BadRow
from egsa87.model.store import PathLike
from egsa87.wording import tr


def _header(words: str) -> re.Pattern[str]:
    return re.compile(fold(words.replace(" ", "|")))


_ENDS = (
    _header("from.* start.* base.{0,3} ref.* από.* αρχή βάση"),
    _header("to|to(point|id|station).* end.* rover.* προς.* έως σε τέλος"),
)
_COMPONENTS = tuple(_header(f"(d|δ|delta)?{axis}m?") for axis in ("x", "[yψ]", "z"))
_LONGEST = 3e6  # metres; a longer vector is a position, not a baseline


class Baseline(NamedTuple):
    """The geocentric vector from `start` to `end`, in metres."""

    start: str
    end: str
    dx: float
    dy: float
    dz: float


def read_baselines(path: PathLike, **options: Any) -> tuple[list[Baseline], list[BadRow]]:
    """A list with the columns from, to, dX, dY, dZ: under such headers among others, or alone and in this order.

    The options are those of `egsa87.convert` for lists: `encoding`, `separator`, `decimal`, `sheet` and `skip_bad`,
    under which the bad rows are returned too.
    """
    from egsa87.formats.lists.plain_table import read_table

    table = read_table(Path(path), Options(**options))
    columns = _columns(table.header, max(map(len, table.rows), default=0), str(path))
    baselines, bad_rows = [], []
    for line, row in zip(table.lines, table.rows, strict=True):
        try:
            cells = [row[column].strip() if column < len(row) else "" for column in columns]
            if "" in cells:
                raise InputError(tr("a baseline needs from, to, dX, dY and dZ"), code="missing-value")
            baselines.append(checked(Baseline(cells[0], cells[1], *map(table.number, cells[2:]))))
        except InputError as error:
            if not options.get("skip_bad"):
                raise InputError(
                    tr("{path}, line {line}: {error}", path=path, line=line, error=error), code=error.code
                ) from None
            bad_rows.append(BadRow(line, error.code, str(error)))
    if not baselines:
        raise InputError(tr("{path} holds no baselines", path=path), code="empty")
    return baselines, bad_rows


def checked(baseline: Baseline) -> Baseline:
    name = tr("the baseline {start} → {end}", start=baseline.start, end=baseline.end)
    if baseline.start == baseline.end:
        raise InputError(tr("{name} joins a point to itself", name=name), code="bad-baseline")
    if not math.hypot(*baseline[2:]) < _LONGEST:
        raise InputError(
            tr("{name} is not a vector of under {longest:,.0f} km", name=name, longest=_LONGEST / 1000),
            code="bad-baseline",
        )
    return baseline


def _columns(header: list[str], width: int, name: str) -> list[int]:
    if not any(header):
        if width > 5:  # a serial number in front would turn a point's number into dX
            raise InputError(
                tr("{name}: with over five columns, a header must name from, to, dX, dY, dZ", name=name),
                code="no-column",
            )
        return list(range(5))
    words = [re.sub(r"[\W_]", "", fold(title.replace("∆", "Δ"))) for title in header]
    found = [[i for i, word in enumerate(words) if pattern.fullmatch(word)] for pattern in (*_ENDS, *_COMPONENTS)]
    if not all(found):
        raise InputError(
            tr(
                "{name}: baselines need the columns from, to, dX, dY and dZ (geocentric, in metres); it has {names}",
                name=name,
                names=few(header),
            ),
            code="no-column",
        )
    return [columns[0] for columns in found]
