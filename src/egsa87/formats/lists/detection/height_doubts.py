"""Signs that a column which could be a height is none, or is not the ellipsoidal one.

A wrong guess would change the user's value by tens of metres, so a column is left alone wherever these give cause.
"""

import re
from contextlib import suppress

import numpy as np

from egsa87.errors import InputError
from egsa87.formats.lists.detection.clues import Clues
from egsa87.formats.lists.detection.headers import any_of, words_of
from egsa87.formats.lists.detection.positions import Candidate, is_numeric, most_decimals, values_of
from egsa87.formats.lists.layout import Position, has_minutes
from egsa87.wording import tr

_MINUTES = any_of("min mi mn mm minute* λεπτ*")
_CLOCK = re.compile(_MINUTES.pattern + "|" + any_of("d dd day dy date ημέρα ημερομηνία").pattern)
_THINGS = any_of(
    "tree* species genus dbh diam* girth trunk crown canopy δέντρ* δένδρ* είδος διάμετρ* περίμετρ* κορμ* κόμη* baum* "
    "arbre* especie espece building* floors storeys stories κτίρι* κτήρι* όροφ* width weight βάρος wave* κύμα* "
    "mast tower* πύργ* ιστός φάρος lighthouse* turbine* rotor ανεμογεν* chimney* καμινάδ* gebäude* bâtiment* étage*"
)
_WEAK = any_of("h z height* ht hgt ύψος υψ ypsos hell hort m μ")
"""Words that are often something else: an hour, a depth, a tree's height, the Hellenistic period."""
_NO_ALTITUDE = re.compile(r"(?i)^\W*[0-9]+ ?h\b|\b(?:[kcm]?m[3³]?|lt?|kg|t) ?/ ?h\b|%|above[\W_]*(?:ground|terrain)")
"""24h, m3/h, a humidity, a height above the ground."""
_OWN_HEIGHT, _MEAN = any_of("ύψος ypsos"), any_of("mean μέσο")
"""These are more often said of a thing's own height than of a point's, which is Υψόμετρο."""
_LOWEST_ON_LAND = {True: 14.0, False: -16.0}
"""The sea's ellipsoidal height is above this everywhere in Greece: on HTRS07, and on ΕΓΣΑ87."""
_MANY_ROWS = 20


def is_something_else(clues: Clues, position: Candidate, column: int) -> bool:
    """For a column with a height's header. One bare word counts for little away from the position."""
    words = words_of(clues.names[column])
    if column in clues.given or not words:
        return False
    if not all(map(_WEAK.fullmatch, words)) or "%" in clues.names[column]:
        return _NO_ALTITUDE.search(clues.names[column]) is not None
    follows = column == max(position.columns) + 1
    beside = [word for name in clues.names[max(column - 1, 0) : column + 2] for word in words_of(name)]
    rough = _mostly_whole(clues, column)
    if words == ["H"] and rough and any(map((_MINUTES if follows else _CLOCK).fullmatch, beside)):
        return True
    if words == ["HELL"] and rough:
        return True
    spelt_out = len(words[0]) > 1 and not clues.labels[column].height
    others = (name for name, label in zip(clues.names, clues.labels, strict=True) if not label.role)
    if spelt_out and any(_THINGS.fullmatch(word) for name in others for word in words_of(name)):
        return True
    return not _among_coordinates(clues, column) and not follows and (rough or not _is_precise(clues, position))


def doubt_about(clues: Clues, candidate: Candidate, position: Position, *, alone: bool) -> str:
    """Why the height may not be the ellipsoidal one, or "". `alone` says that the row has no other position."""
    if position.z is None or position.z.part is not None:
        return position.doubt
    if position.height or not position.z.optional or position.z.columns[0] in clues.given:
        return ""
    column, rows = position.z.columns[0], clues.rows
    name, precise = clues.names[column], _is_precise(clues, candidate)
    follows = column == max(candidate.columns) + 1
    rough = len(rows) >= _MANY_ROWS and _mostly_whole(clues, column)
    if name and clues.labels[column].role != "z":
        return tr("its header is not known as a height's")
    measured = most_decimals(rows, column) >= 2
    if name and not (precise or measured) and "h" not in re.findall(r"[^\W\d_]+", name):
        return tr("the positions are too rough to come from a survey")
    if rough and not alone:
        return tr("it is in whole metres, and may belong to either position")
    if name and not (follows or measured or _among_coordinates(clues, column)):
        return tr("it is rough, and stands apart from the position")
    crowded = sum(is_numeric(rows, other) for other in range(column + 1, column + 4)) == 3
    words = words_of(name)
    of_a_thing = any(map(_MEAN.fullmatch, words)) or (not measured and any(map(_OWN_HEIGHT.fullmatch, words)))
    plain = (follows and precise and not of_a_thing) if name else not crowded
    if (rough or not plain) and _is_below_the_sea(clues, position):
        return tr("as an ellipsoidal height it would put points on land below the sea")
    return ""


def _among_coordinates(clues: Clues, column: int) -> bool:
    """Whether it comes straight after another position or height."""
    return column > 0 and clues.labels[column - 1].role not in ("", "id", "status")


def _mostly_whole(clues: Clues, column: int) -> bool:
    values = [found[0][0] for row in clues.rows if (found := values_of(row.cell(column)))]
    return 2 * sum(value.is_integer() for value in values) > len(values)


def _is_precise(clues: Clues, position: Candidate) -> bool:
    """To about a metre or better."""
    decimals = max(most_decimals(clues.rows, column) for column in position.columns)
    if not position.in_degrees:
        return decimals >= 1
    sexagesimal = len(position.first) > 1 or has_minutes(clues.rows[position.first_row].cell(position.first[0]))
    return decimals >= (2 if sexagesimal else 5)


def _is_below_the_sea(clues: Clues, position: Position) -> bool:
    system, points = position.system, []
    if system is None or system.mainland is None:
        return False
    for row in clues.rows:
        with suppress(InputError):
            x, y, z = (field.parse(row) for field in position.fields)
            if z < _LOWEST_ON_LAND[system.satellite] and system.mainland.box.contains(x, y):
                points.append((x, y, z))
    if not points:
        return False
    from egsa87.model.land import on_land

    return bool(on_land(*system.mainland.to_geographic(*np.array(points).T)[:2]).any())
