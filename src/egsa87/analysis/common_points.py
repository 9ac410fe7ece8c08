"""Common points on their way into an analysis: built from arrays or read from files, then screened."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from egsa87.analysis.solutions import Choice, choose_solutions
from egsa87.errors import InputError, OptionError
from egsa87.formats.lists.points import Pairs, Points
from egsa87.formats.options import Options
from egsa87.geodesy.numeric import Floats
from egsa87.model.datums import EGSA87, HTRS07, Datum
from egsa87.model.operation import Operation, Result
from egsa87.model.status import FIRST_FAILURE, Message
from egsa87.model.store import PathLike
from egsa87.model.systems import System, get_system
from egsa87.wording import first_few, joined, tr

_MOST_NAMED = 10
_EGSA87_TWINS = {"htrs07": "egsa87-geo", "htrs07-xyz": "egsa87-xyz"}


def make_pairs(
    source: Sequence[ArrayLike],
    target: Sequence[ArrayLike],
    source_system: object = "htrs07",
    target_system: object = "egsa87",
    *,
    ids: Iterable[object] | None = None,
    attributes: Mapping[str, Iterable[object]] | None = None,
) -> Pairs:
    """Common points from arrays: `make_pairs((lon, lat, h), (easting, northing))`.

    Args:
        source, target: (x, y) or (x, y, z), each a sequence with a value a point. x is λ or E; a missing z is NaN.
        source_system, target_system: as for a Transformer, or None for plane coordinates in no known system.
        ids: by default 1, 2, 3, …
        attributes: further columns by header, such as the `baseline` that chooses among solutions.
    """
    first, second = _columns(source, tr("source")), _columns(target, tr("target"))
    count = first.shape[1]
    names = [str(name) for name in (range(1, count + 1) if ids is None else ids)]
    extra = {header: [str(value) for value in values] for header, values in (attributes or {}).items()}
    if any(length != count for length in (second.shape[1], len(names), *map(len, extra.values()))):
        raise InputError(
            tr("the target, the ids and the attributes must each have {count} values, as the source has", count=count)
        )
    sides = [_points(first, source_system, names), _points(second, target_system, names)]
    if sides[0].system and not _is_on(sides[0], HTRS07) and _is_on(sides[1], HTRS07):
        sides.reverse()
    repeated = tuple(name for name, times in Counter(names).items() if times > 1)
    return Pairs(replace(sides[0], attributes=extra), sides[1], repeated=repeated)


def _columns(values: Sequence[ArrayLike], side: str) -> Floats:
    try:
        columns = np.array([np.ma.asarray(c, float).filled(np.nan) for c in values if c is not None], float)
    except (TypeError, ValueError):
        columns = np.empty(0)
    if columns.ndim != 2 or len(columns) not in (2, 3):
        raise InputError(
            tr("the {side} must be (x, y) or (x, y, z): sequences of numbers, all of one length", side=side)
        )
    bad = ~np.isfinite(columns[:2]).all(axis=0) | np.isinf(columns).any(axis=0)
    if bad.any():
        raise InputError(
            tr("the {side} has a missing or infinite coordinate at index {index}", side=side, index=bad.argmax()),
            code="not-finite",
        )
    return columns


def _points(columns: Floats, system: object, ids: list[str]) -> Points:
    z = columns[2] if len(columns) == 3 and not np.isnan(columns[2]).all() else None
    known = None if system is None else get_system(system)
    if known and known.form == "geocentric" and (z is None or np.isnan(z).any()):
        raise InputError(tr("{known} needs Z for every point", known=known.name), code="no-height")
    return Points(known, ids, columns[0], columns[1], z, np.zeros(len(ids), np.int64), told_by="option")


def read_pairs(first: PathLike, second: PathLike | None = None, **options: Any) -> Pairs:
    """Common points from one list with both sets of coordinates, or from two lists joined on the identifier.

    The options are those of `egsa87.convert` for lists, with `source` and `to` naming the two systems.
    Either may be "local", for plane coordinates in no known system.
    """
    from egsa87.pipeline.point_pairs import read_pairs as read

    return read(Path(first), None if second is None else Path(second), Options(**options))


class LeftOut(NamedTuple):
    id: str
    code: str
    cause: str


@dataclass(frozen=True)
class Sample:
    """The pairs that an analysis uses, one row a point, with an account of those that it does not."""

    pairs: Pairs
    solutions: tuple[Choice, ...] = ()
    left_out: tuple[LeftOut, ...] = ()

    @classmethod
    def of(cls, pairs: Pairs) -> Self:
        if not isinstance(pairs, Pairs):
            raise OptionError(tr("an analysis takes pairs: build them with make_pairs or read_pairs"))
        if not pairs.source.ids:
            raise InputError(tr("there are no common points"), code="no-pairs")
        keep, choices = choose_solutions(pairs)
        return cls(_rows(pairs, keep), choices)

    @property
    def ids(self) -> list[str]:
        return self.pairs.source.ids

    @property
    def crosses_datums(self) -> bool:
        """Whether the pairs lead from HTRS07 to ΕΓΣΑ87, and not from or to any other datum."""
        return _is_on(self.pairs.source, HTRS07) and _is_on(self.pairs.target, EGSA87)

    @property
    def naming_advice(self) -> str:
        """For a refusal, where both sides were taken for HTRS07 and the numbers could as well be ΕΓΣΑ87."""
        sides = self.pairs.source, self.pairs.target
        if not all(_is_on(side, HTRS07) for side in sides):
            return ""
        for flag, side in (("--to", sides[1]), ("--from", sides[0])):
            if side.told_by == "numbers" and side.system and (twin := _EGSA87_TWINS.get(side.system.name)):
                if flag == "--to":
                    return tr(
                        ". The numbers do not tell the datum: if the second side is ΕΓΣΑ87, give --to {twin}", twin=twin
                    )
                return tr(
                    ". The numbers do not tell the datum: if the first side is ΕΓΣΑ87, give --from {twin}", twin=twin
                )
        return ""

    def systems(self, purpose: str, advice: str = "") -> tuple[System, System]:
        """The HTRS07 and the ΕΓΣΑ87 system, or a refusal of `purpose`."""
        source, target = self.pairs.source.system, self.pairs.target.system
        if not (source and target and self.crosses_datums):
            first, second = (system.name if system else tr("no known system") for system in (source, target))
            raise InputError(
                tr(
                    "{purpose} needs each point in HTRS07 and in ΕΓΣΑ87, and these are in {first} and "
                    "{second}{naming_advice}",
                    purpose=purpose,
                    first=first,
                    second=second,
                    naming_advice=self.naming_advice or tr(". --from and --to name the two systems") + advice,
                ),
                code="not-both-datums",
            )
        return source, target

    def coordinates(self, side: Points) -> tuple[Floats, Floats, Floats]:
        """x, y, z of one side. A missing height is taken from the other side, as [K08] allows, or else as 0."""
        z = np.full(side.x.size, np.nan) if side.z is None else side.z
        other = self.pairs.target if side is self.pairs.source else self.pairs.source
        if other.z is not None and other.system and other.system.form != "geocentric":
            z = np.where(np.isnan(z), other.z, z)
        return side.x, side.y, np.where(np.isnan(z), 0.0, z)

    def moved(self, operation: Operation, side: Points) -> Result:
        return operation.transform(*self.coordinates(side), errors="nan")

    def screened(self, source: Operation | None, target: Operation | None, *, skip_bad: bool) -> Self:
        """Refuse, or under `skip_bad` leave out, the points of a side that its Operation does not take."""
        causes: dict[int, Message] = {}
        for operation, side in ((source, self.pairs.source), (target, self.pairs.target)):
            if operation is None:
                continue
            columns = self.coordinates(side)
            failed = np.flatnonzero(self.moved(operation, side).status >= FIRST_FAILURE).tolist()
            for number, row in enumerate(failed):
                if number < 100:  # finding a cause is slow
                    x, y, z = (float(column[row]) for column in columns)
                    causes.setdefault(row, operation.cause(x, y, z))
                causes.setdefault(row, Message("outside", tr("it cannot be transformed")))
            if failed and (not skip_bad or len(causes) == len(self.ids)):
                row, line = failed[0], side.lines[failed[0]]
                more = (
                    " " + tr("({failed:,} of the {count:,} points fail)", failed=len(failed), count=len(self.ids))
                    if len(failed) > 1
                    else ""
                )
                advice = tr(". --skip-bad leaves such points out") if len(causes) < len(self.ids) else ""
                place = (
                    side.details.get("name"),
                    line and tr("line {line}", line=line),
                    tr("point {name}", name=self.ids[row]),
                )
                where = joined(", ", filter(None, place))
                raise InputError(
                    tr("{where}: {text}{more}{advice}", where=where, text=causes[row].text, more=more, advice=advice),
                    code=causes[row].code,
                )
        return self.without(causes)

    def without(self, causes: Mapping[int, Message]) -> Self:
        """The sample less some rows, each with its cause."""
        keep = np.ones(len(self.ids), bool)
        keep[list(causes)] = False
        left_out = (LeftOut(self.ids[row], *cause) for row, cause in sorted(causes.items()))
        return replace(self, pairs=_rows(self.pairs, keep), left_out=(*self.left_out, *left_out))

    @property
    def notices(self) -> tuple[Message, ...]:
        found = [*self.pairs.source.notices, *self.pairs.target.notices, *self.pairs.notices]
        source = self.pairs.source.system
        if source and source.read_as_htrs07:
            text = tr(
                "{read_as_htrs07} is read as HTRS07: exact for HEPOS positions, about 1 m off otherwise",
                read_as_htrs07=source.read_as_htrs07,
            )
            found.append(Message("read-as-htrs07", text))
        if self.solutions:
            found.append(
                Message(
                    "solutions", tr("of several solutions for a point, one is used: {names}", names=few(self.solutions))
                )
            )
        for code in dict.fromkeys(point.code for point in self.left_out):
            points = [point for point in self.left_out if point.code == code]
            found.append(
                Message(
                    "left-out",
                    tr("left out: {names} ({cause})", names=few([point.id for point in points]), cause=points[0].cause),
                )
            )
        return tuple(dict.fromkeys(found))

    def to_dict(self) -> dict[str, Any]:
        bad_rows = dict.fromkeys((*self.pairs.source.bad_rows, *self.pairs.target.bad_rows))
        return {
            "unmatched": list(self.pairs.unmatched),
            "repeated": list(self.pairs.repeated),
            "solutions": [choice._asdict() for choice in self.solutions],
            "left_out": [point._asdict() for point in self.left_out],
            "bad_rows": [{"line": row.line, "code": row.code, "cause": row.cause} for row in bad_rows],
        }


def _is_on(side: Points, datum: Datum) -> bool:
    return side.system is not None and side.system.datum is datum


def _rows(pairs: Pairs, keep: NDArray[np.bool_]) -> Pairs:
    rows = np.flatnonzero(keep).tolist()

    def of(side: Points) -> Points:
        return replace(
            side,
            ids=[side.ids[row] for row in rows],
            x=side.x[keep],
            y=side.y[keep],
            z=None if side.z is None else side.z[keep],
            lines=side.lines[keep],
            attributes={header: [values[row] for row in rows] for header, values in side.attributes.items()},
        )

    return pairs if keep.all() else replace(pairs, source=of(pairs.source), target=of(pairs.target))


def few(items: Sequence[object]) -> str:
    """The first few of a list, for a sentence."""
    return first_few(items, _MOST_NAMED)


def rms(values: Floats) -> float:
    """Of numbers, or of the lengths of vectors that have a row each."""
    return float(np.sqrt((values**2).sum() / len(values)))


def records(**columns: Sequence[object] | NDArray[Any]) -> list[dict[str, Any]]:
    """Columns as JSON's rows."""
    lists = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
