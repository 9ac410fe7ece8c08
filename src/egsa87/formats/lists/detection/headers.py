"""What a column's header says it holds, in Greek or English, in any case, with accents, units or look-alike letters."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from egsa87.formats.lists.tables.cells import SPACES, Row, split_line

X_ROLES = ("lon", "E", "x")
Y_ROLES = ("lat", "N", "y")
PROJ_TERM = re.compile(
    r"\+(proj=(utm|tmerc|longlat|latlong)|datum=(WGS84|GGRS87)|ellps=(WGS84|GRS80)|units=m|no_defs|type=crs"
    r"|(zone|lat_0|lon_0|k|k_0|x_0|y_0|towgs84)=[-0-9.,]{1,80})"
)
"""Of a list's words, only these terms reach PROJ, since others make it open files."""
_LOOK_ALIKES = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧАВЕКМНОРТУХФ", "ABEZHIKMNOPTYXABEKMHOPTYXΦ")


def fold(text: str) -> str:
    """Capitals without accents, in which Greek letters that look Latin are Latin."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return "".join(letters).upper().translate(_LOOK_ALIKES)


def any_of(words: str) -> re.Pattern[str]:
    """A pattern for any of the words; * stands for any ending."""
    return re.compile("|".join(fold(word).replace("*", r"\w*") for word in words.split()))


_ABOVE_THE_SEA = "elev* ele alt altitud* altitúdine υψόμ* ypsom* ipsom* seehöhe quota cota rakım"
_ROLES = {  # the first that fits wins, so that "Latitude (N)" is a latitude
    "lat": any_of("lat latitude* latdd φ phi fi πλάτος platos"),
    "lon": any_of("lon long lng longitude* londd λ lambda lamda μήκος mikos"),
    "E": any_of("e east easting* ανατολ* τετμημέν*"),
    "N": any_of("n north northing* βορρ* τεταγμέν*"),
    "x": any_of("x xcoord* coordx"),
    "y": any_of("y ψ ycoord* coordy"),
    "z": any_of(f"z zcoord* h height* ht hgt ύψος υψ ypsos hae hell hellip* hort horth* msl amsl {_ABOVE_THE_SEA}"),
    "status": any_of("status"),
}
_IDENTIFIERS = [  # the best first
    any_of("id pointid ptid pid"),
    any_of("point pt pnt p σημείο* σημ κορυφ* station στάση vertex simeio"),
    any_of("name pointname όνομα ονομασία label"),
    any_of("aa no nr num number αρ αριθμός fid"),
    any_of("code κωδ*"),
]
CODE_RANK = len(_IDENTIFIERS) - 1
"""A code is the identifier only if it comes first in the row; elsewhere it says what the point is."""
_ELLIPSOIDAL = any_of("ell ellip* elip* ελλειψ* ελλ γεωμ γεωμετρ* γεωδ γεωδαιτ* hae hell hellip*")
_ELLIPSOIDAL_ALONE = any_of("ell ellip ellips ellipsoid* elipsoid* ελλειψοειδ* γεωμετρικό")
"""With no word for height beside it. Γεωμετρική is a period, and an ellipse one of errors."""
_ORTHOMETRIC = any_of("ort orth* ορθ* msl amsl asl sea θάλασσ* μσθ hort horth* masl")
_ELEVATION = any_of(f"el level στάθμη {_ABOVE_THE_SEA}")
_OF_THE_GROUND = any_of("ground terrain εδάφους abs absolute απόλυτο egm")
"""Beside a word for height, these suggest sea level too."""
_UNITS = any_of("m μ metre* meter* μέτρα deg degree* μοίρ* dd dms decimal min sec mm ss mmss* ddmmss*")
_FILLERS = any_of("coord* συντ* γεωγρ* geo geodetic geographic grid local global point σημείου of above in σε")
_ASIDE = any_of(
    "rms sigma σ sd std* err* acc* prec* res* d δ delta diff* ant* κεραί* base βάσ* instr* οργάν* pole rod geoid* "
    "γεωειδ* undul* offset receiver σφάλμα ακρίβεια"
)
_OF_THE_POINT = any_of(
    "wgs htrs etrs itrf egsa ggrs εγσα grs egm tm hepos gnss gps rtk g ground terrain εδάφους abs absolute απόλυτο "
    "mean μέσο final τελικό value τρο"
)
_FOREIGN_UNITS = any_of("ft feet foot usft ftus cm km grad* gon rad radians")
_UNIT_WORDS = any_of("d s λεπτά δεύτερα δευτερόλεπτα minutes seconds º")


class Label(NamedTuple):
    role: str = ""
    """One of X_ROLES or Y_ROLES, "z", "id", "status", or "" for any other column."""
    qualifier: str = ""
    """The other words, such as SOURCE, by which the columns of one position find each other."""
    height: str = ""
    """ "ellipsoidal" or "orthometric" if the header says so outright; "elevation" if it only suggests sea level."""
    aside: bool = False
    """Whether it is an accuracy, an antenna's height, the base station's position or the like."""
    rank: int = 0
    """Among identifiers; the lowest is the best."""
    unit: str = ""
    """A unit other than metres and degrees."""

    def is_of_the_point(self, own: str) -> bool:
        """Whether the qualifier only says how a height was found. `own` is that of the point's coordinates.

        Any other word may name a target, a pillar or a building, and there is no end to such words.
        """
        words = set(self.qualifier.split()) - set(own.split())
        return all(word.isdigit() or _OF_THE_POINT.fullmatch(word) for word in words)


def words_of(header: str) -> list[str]:
    """Folded."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:200])
    return re.findall(r"[^\W\d_]+|\d+", fold(spaced).replace("A/A", "AA"))


@lru_cache(maxsize=4096)
def read_label(header: str) -> Label:
    words = words_of(header)
    for role, pattern in _ROLES.items():
        if not any(map(pattern.fullmatch, words)):
            continue
        known = (*_ROLES.values(), _UNITS, _FILLERS, _ELLIPSOIDAL, _ORTHOMETRIC, _ELEVATION, _FOREIGN_UNITS)
        others = [word for word in words if not any(kind.fullmatch(word) for kind in known)]
        unit = next((word.lower() for word in words if _FOREIGN_UNITS.fullmatch(word)), "")
        aside = any(map(_ASIDE.fullmatch, others)) and others != ["D"]
        if role != "z":
            return Label(role, " ".join(others), "", aside, unit=unit)
        kind = _height_kind(header, words) or ("elevation" if any(map(_OF_THE_GROUND.fullmatch, words)) else "")
        return Label(role, " ".join(others), kind, aside, unit=unit or ("mm" if "MM" in words else ""))
    ranks = [rank for word in words for rank, kind in enumerate(_IDENTIFIERS) if kind.fullmatch(word)]
    if ranks and len(ranks) == len(words):
        return Label("id", rank=CODE_RANK if ranks[-1] == CODE_RANK else min(ranks))
    kind = _height_kind(header, words) if len(words) < 3 else ""
    return Label(height="" if kind == "ellipsoidal" and not any(map(_ELLIPSOIDAL_ALONE.fullmatch, words)) else kind)


def read_labels(names: Sequence[str]) -> list[Label]:
    """A whole header. B and L are latitude and longitude only side by side, and the H after them is ellipsoidal."""
    labels = list(map(read_label, names))
    for column in range(len(names) - 1):
        if labels[column].role or labels[column + 1].role:
            continue
        lat, lon = (
            read_label(re.sub(rf"(?i)(?<![^\W\d_])[{letters}](?![^\W\d_])", f" {role} ", name[:200]))
            for name, letters, role in zip(names[column : column + 2], ("BΒF", "L"), ("lat", "lon"), strict=True)
        )
        if (lat.role, lon.role, lat.qualifier) == ("lat", "lon", lon.qualifier):
            labels[column : column + 2] = lat, lon
            for after in range(column + 2, min(column + 3, len(names))):
                if "H" in re.findall(r"[^\W\d_]+", fold(names[after])) and labels[after].height == "elevation":
                    labels[after] = labels[after]._replace(height="")
    return labels


def _height_kind(header: str, words: list[str]) -> str:
    if any(map(_ELLIPSOIDAL.fullmatch, words)):
        return "ellipsoidal"
    if any(map(_ORTHOMETRIC.fullmatch, words)):
        return "orthometric"
    capital = re.search(r"(?<![^\W_])[HΗ](?![^\W_])", header)
    return "elevation" if capital or any(map(_ELEVATION.fullmatch, words)) else ""


def names_a_position(names: list[str]) -> bool:
    roles = {label.role for label in read_labels(names)}
    return bool(roles & set(X_ROLES) and roles & set(Y_ROLES))


def is_units_row(row: Row) -> bool:
    words = re.findall(r"[^\W_]+", fold(re.sub(r"\([^0-9)]*\)|\[[^0-9\]]*\]", " m ", row.text)))
    return len(words) + row.text.count("°") > 1 and all(_UNITS.fullmatch(w) or _UNIT_WORDS.fullmatch(w) for w in words)


def header_names(row: Row, separator: str | None, widths: tuple[int, ...]) -> list[str]:
    """The names in a header row, which may be commented out, or typed with other separators than the data has.

    Of the ways to split it, the first wins that names a position and has one of `widths`.
    """
    if separator is None:
        return row.cells
    text = re.sub(r"^\s*(#+|//|%|!)(?!\s*[,;\t|])\s*", "", row.text)
    if topcon := re.search(r"FileFormat\((.*)\)", text):
        text = topcon[1]
    words = re.findall(r"(?i)(?:γεωγρ\S* |point |ellips\S* |ortho\S* )?\S+(?: [\[(][^\])]*[\])])?", text)
    ways = [
        split_line(text, separator),
        re.split(r"\s*[,;\t|]\s*", text.strip()),
        re.split(r"\s{2,}|\t", text.strip()),
        words,
        re.split(r"[\s,;|]+", text.strip()),
    ]
    if separator != SPACES and names_a_position(ways[0]) and len(ways[1]) not in widths:
        return ways[0]
    if separator == SPACES:  # first, since a description of several words leaves the width in doubt
        phrases = _phrases(re.findall(r'(?:"[^"]*"|\S+)(?: [\[(][^\])]*[\])])?', text))
        ways.insert(1 if '"' in text else 0, phrases)
    return max(ways, key=lambda names: (names_a_position(names), len(names) in widths))


def _phrases(words: list[str]) -> list[str]:
    """Between spaces, "Ell. Height" and "Ύψος κεραίας" are one name each."""
    names: list[str] = []
    for word in words:
        before = names[-1] if names else ""
        label, last = read_label(word), read_label(before)
        genitive = last.role == "z" and not label.role and re.search(r"(ου|ού|ας|ων)$", word.lower())
        adjective = label.role == "z" and not last.role and (last.height or read_label(f"{before} h").aside)
        if genitive or adjective:
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names
