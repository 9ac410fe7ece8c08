"""Common points: one list with two positions in each row, or two lists joined on the identifier."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from egsa87.errors import InputError
from egsa87.formats.lists.detection.choice import is_greek_by_chance
from egsa87.formats.lists.detection.clues import gather
from egsa87.formats.lists.detection.detect import detect_pairs, detect_side
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.lists.detection.positions import by_numbers
from egsa87.formats.lists.layout import unique_names
from egsa87.formats.lists.points import Pairs, Points
from egsa87.formats.lists.reader import collect, open_source
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.options import Options, resolved
from egsa87.geodesy.box import Box
from egsa87.model.datums import EGSA87
from egsa87.model.frames import Frame
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.pipeline.point_lists import settled
from egsa87.wording import both, joined, tr

_DEFAULTS = Options()
_ANY_PLANE = Frame("local", EGSA87, "plane", Box(-1e9, -1e9, 1e9, 1e9))  # the datum is never used
_LOCAL = System("local", tr("a local plane"), _ANY_PLANE, _ANY_PLANE)
"""Any numbers fit it, so none is taken for Greek. It serves for reading only: the points come out with no system."""


def read_pairs(
    first: Path, second: Path | None = None, options: Options = _DEFAULTS, *, names: Sequence[str | None] | None = None
) -> Pairs:
    """`options.source` and `options.to` name the two systems, or say "local"; `names` are what messages call files."""
    local = [str(name).strip().lower() == _LOCAL.name for name in (options.source, options.to)]
    options = replace(options, source=None if local[0] else options.source, to=None if local[1] else options.to)
    systems = resolved(options)[1:]
    called = [*(names or ()), None, None]
    name = called[0] or str(first)
    if second is None:
        source = open_source(first, options, name, systems)
        if not any(systems) and _greek_only_by_chance(source, options):
            systems, local = (_LOCAL, _LOCAL), [False, False]
        layout = settled(first, source, detect_pairs(source, options, systems, local), ("--from", "--to"))
        one, other = map(_unnamed, collect(source, layout, options))
        pairs = Pairs(one, replace(other, attributes={}), notices=one.notices)
    else:
        other_name = called[1] or str(second)
        one = _side(first, name, options, _LOCAL if local[0] else systems[0], "--from")
        other = _side(second, other_name, options, _LOCAL if local[1] else systems[1], "--to")
        pairs = _join(one, other, name, other_name)
    pairs = _htrs07_first(pairs)
    repeated = tuple(id for id, count in Counter(pairs.source.ids).items() if count > 1 and id)
    notices = []
    if ids := pairs.unmatched:
        text = tr(
            "{count:,} unmatched, found in only one of the two files and left out: {some}",
            count=len(ids),
            some=_some(ids),
        )
        notices.append(Message("unmatched", text))
    if repeated:
        text = tr(
            "{count:,} repeated, with more than one row for the identifier: {some}",
            count=len(repeated),
            some=_some(repeated),
        )
        notices.append(Message("repeated", text))
    return replace(pairs, repeated=repeated, notices=(*pairs.notices, *notices))


def _some(ids: Sequence[str]) -> str:
    return joined(", ", ids[:10]) + (", …" if len(ids) > 10 else "")


def _side(path: Path, name: str, options: Options, system: System | None, flag: str) -> Points:
    source = open_source(path, options, name, [system])
    if system is None and _greek_only_by_chance(source, options):
        system = _LOCAL
    layout = settled(path, source, detect_side(source, options, system), (flag,))
    if layout.id is None:
        raise InputError(
            tr(
                "{name} has no identifiers, so its points cannot be matched with those of the other file. Add them, "
                "or put both positions in one row",
                name=name,
            ),
            code="no-identifiers",
        )
    return _unnamed(collect(source, layout, options)[0])


def _greek_only_by_chance(source: Source, options: Options) -> bool:
    """Whether some rows look Greek, but in no columns do most of them."""
    clues = gather(source, options, [])
    found = by_numbers(clues.rows, ())
    in_degrees = any(label.role == "lat" for label in clues.labels)
    return bool(found) and not in_degrees and all(is_greek_by_chance(clues, candidate) for candidate in found)


def _unnamed(points: Points) -> Points:
    return replace(points, system=None) if points.system is _LOCAL else points


def _join(one: Points, other: Points, name: str, other_name: str) -> Pairs:
    """A repeat in one file is several solutions for a point. Repeats in both must be as many, and pair in order."""
    places: list[dict[str, list[int]]] = [defaultdict(list), defaultdict(list)]
    for points, place in zip((one, other), places, strict=True):
        for index, id in enumerate(points.ids):
            place[id].append(index)
    notices = [*one.notices, *other.notices]
    if alike := _look_alikes(places[0].keys() - places[1].keys(), places[1].keys() - places[0].keys()):
        notices.append(
            Message(
                "look-alike-ids",
                tr("these identifiers differ only in case, alphabet or zeros: {some}", some=_some(alike)),
            )
        )
    matches: list[tuple[int, int]] = []
    for id, left in places[0].items():
        right = places[1].get(id, []) if id else []
        if len(left) > 1 and len(right) > 1 and len(left) != len(right):
            raise InputError(
                tr(
                    "the identifier {id} is repeated {count} times in {name} and {count2} times in {other_name}, so "
                    "its rows cannot be matched",
                    id=id,
                    count=len(left),
                    name=name,
                    count2=len(right),
                    other_name=other_name,
                ),
                code="repeated-in-both",
            )
        matches += zip(left, right, strict=True) if len(left) == len(right) else ((a, b) for a in left for b in right)
    if not matches:
        examples = tr("{first} against {second}", first=_some(one.ids[:3]), second=_some(other.ids[:3]))
        raise InputError(
            tr(
                "{name} and {other_name} have no identifier in common: {examples}",
                name=name,
                other_name=other_name,
                examples=examples,
            ),
            code="no-common-points",
        )
    unmatched = [
        id or "(" + tr("line {line}", line=points.lines[index]) + ")"
        for points, place, rival in zip((one, other), places, places[::-1], strict=True)
        for id, indexes in place.items()
        for index in (indexes if not id else indexes[:1] if id not in rival else ())
    ]
    left_rows, right_rows = (list(rows) for rows in zip(*sorted(matches), strict=True))
    source, target = _rows(one, left_rows), _rows(other, right_rows)
    columns = [*source.attributes.items(), *target.attributes.items()]
    attributes = dict(zip(unique_names([key for key, _ in columns]), (cells for _, cells in columns), strict=True))
    source, target = replace(source, attributes=attributes), replace(target, attributes={})
    return Pairs(source, target, tuple(unmatched), notices=tuple(dict.fromkeys(notices)))


def _look_alikes(left: set[str], right: set[str]) -> list[str]:
    """Excel drops leading zeros, and Latin T1 is not Greek Τ1. They are not matched on a guess, only pointed out."""
    by_key = {fold(id).lstrip("0"): id for id in right}
    return [both([id, by_key[key]]) for id in sorted(left) if (key := fold(id).lstrip("0")) in by_key]


def _rows(points: Points, rows: list[int]) -> Points:
    z = None if points.z is None or np.isnan(points.z[rows]).all() else points.z[rows]
    attributes = {name: [cells[row] for row in rows] for name, cells in points.attributes.items()}
    ids = [points.ids[row] for row in rows]
    return replace(
        points, ids=ids, x=points.x[rows], y=points.y[rows], z=z, lines=points.lines[rows], attributes=attributes
    )


def _htrs07_first(pairs: Pairs) -> Pairs:
    source, target = pairs.source, pairs.target
    if source.system and target.system and target.system.satellite and not source.system.satellite:
        return replace(
            pairs, source=replace(target, attributes=source.attributes), target=replace(source, attributes={})
        )
    return pairs
