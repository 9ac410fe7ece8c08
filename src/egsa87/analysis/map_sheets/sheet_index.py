"""Which 1:50,000 sheet each point is on: by its trig code, a column, a file of polygons, or a 15′ lattice."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from egsa87 import extras
from egsa87.analysis.common_points import few
from egsa87.analysis.rough_position import egsa87_to_htrs07, htrs07_to_egsa87
from egsa87.errors import InputError, OptionError
from egsa87.formats.lists.detection.headers import fold
from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats
from egsa87.geodesy.polygon import inside_rings
from egsa87.model.old.lookup import all_sheets, sheets_at
from egsa87.model.old.planes import title_of
from egsa87.model.old.sheet import ATHENS
from egsa87.model.status import Message
from egsa87.model.store import PathLike
from egsa87.wording import tr

WAYS = ("auto", "code", "column", "polygons", "hatt", "lattice", "greenwich-lattice")
SHEET_DEGREES = 0.25
# The sheets count from the Athens meridian in the old Greek datum. EPSG:1891 takes that datum to ΕΓΣΑ87, to about 30 m.
_ATHENS_ORIGIN = (ATHENS + 0.28 / 3600, -5.86 / 3600)
_SHEET_HEADER = re.compile(fold("sheet|φύλλο|fyllo|^φ[.]?χ"))
_HIGHEST_SHEET = 399  # Kastellorizo, the last, is 387
_FAR_DEGREES = 0.5  # no sheet reaches this far from the middle of its points


@dataclass(frozen=True, kw_only=True)
class SheetSource:
    """Where the sheets come from.

    `by` is one of `WAYS`. "auto" takes the first that is there: `polygons`, `column`, a column headed sheet or φύλλο,
    identifiers that are all trig codes, the lattice. With `polygons`, `column` is the field that names them.
    """

    by: str = "auto"
    column: str | None = None
    polygons: PathLike | None = None
    layer: str | None = None
    grid_dir: PathLike | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.by not in WAYS:
            raise OptionError(tr("sheets are found by {names}; not by {by!r}", names=", ".join(WAYS), by=self.by))
        if self.by != "auto" and (self.by == "polygons") != (self.polygons is not None):
            raise OptionError(tr("--by polygons and --polygons FILE go together"))
        if self.column and self.by.endswith(("lattice", "hatt")):
            raise OptionError(tr("--by {by} takes no --sheet-column", by=self.by))
        if self.layer and self.polygons is None:
            raise OptionError(tr("--layer names a layer of --polygons FILE"))


@dataclass(frozen=True, eq=False)
class SheetIndex:
    """`sheet` is each point's place in `names`, or −1 if it is on none. Only sheets with points have a name here."""

    by: str
    description: str
    names: list[str]
    sheet: NDArray[np.intp]
    outlines: dict[str, list[Floats]] = field(default_factory=dict)
    """Rings of HTRS07 λ φ by sheet, where they are known; from a file or the table, also of sheets with no points."""
    notices: tuple[Message, ...] = ()

    @property
    def counts(self) -> NDArray[np.intp]:
        return np.bincount(self.sheet[self.sheet >= 0], minlength=len(self.names))


def index_sheets(
    ids: list[str], attributes: dict[str, list[str]], degrees: tuple[Floats, Floats] | None, source: SheetSource
) -> SheetIndex:
    """`degrees` is the points' HTRS07 λ and φ, or None if they are in a local plane."""
    by, header = source.by, None if source.polygons else _header(attributes, source)
    if by == "auto":
        by = (
            "polygons" if source.polygons else "column" if header else "code" if _are_codes(ids, degrees) else "lattice"
        )
    outlines: dict[str, list[Floats]] = {}
    if by == "code":
        labels, description = _from_codes(attributes[header] if header else ids), tr("the trig codes")
    elif header and by == "column":
        labels, description = _from_column(attributes[header]), tr("the column {column}", column=header)
    elif degrees is None:
        raise InputError(tr("the points are in a local plane, so only a column or trig codes can give their sheets"))
    elif source.polygons:
        path = Path(source.polygons)
        outlines = _read_polygons(path, source)
        labels, description = _from_polygons(outlines, *degrees), tr("the polygons in {file}", file=path.name)
    elif by == "hatt":
        (labels, outlines), description = _from_table(*degrees, source.grid_dir), tr("the table of Hatt sheets")
    else:
        labels, outlines = _from_lattice(*degrees, athens=by == "lattice")
        description = (
            tr("a plain 15′ lattice from the Athens meridian")
            if by == "lattice"
            else tr("a plain 15′ lattice from Greenwich")
        )
    names = sorted(set(labels) - {""}, key=lambda name: (len(name), name) if name.isdecimal() else (99, name))
    if not names:
        raise InputError(tr("by {description}, no point is on a sheet", description=description), code="no-sheets")
    place = {name: number for number, name in enumerate(names)}
    sheet = np.array([place.get(label, -1) for label in labels], np.intp)
    return SheetIndex(by, description, names, sheet, outlines, _notices(by, ids, sheet, degrees))


def _header(attributes: dict[str, list[str]], source: SheetSource) -> str | None:
    """The column that the user names, or else one whose header says that it holds the sheet."""
    if source.column is not None:
        found = [header for header in attributes if fold(header).strip() == fold(source.column).strip()]
    elif source.by in ("auto", "column"):
        found = [header for header in attributes if _SHEET_HEADER.search(fold(header))]
    else:
        return None
    if not found and (source.column is not None or source.by == "column"):
        lack = (
            tr("there is no column {column}", column=source.column)
            if source.column
            else tr("there is no column for the sheet")
        )
        there = (
            tr("the other columns are {names}", names=few(list(attributes)))
            if attributes
            else tr("the list has no other columns")
        )
        raise InputError(lack + "; " + there, code="no-column")
    if len(found) > 1 and source.column is None:
        raise InputError(
            tr("{names} could each be the sheet; name one with --sheet-column", names=few(found)), code="no-column"
        )
    return found[0] if found else None


def _from_column(cells: list[str]) -> list[str]:
    """085, 85 and 85.0 are one sheet, and so are Πάτρα and ΠΑΤΡΑ; a name keeps its first spelling."""
    spellings: dict[str, str] = {}
    labels = []
    for cell in cells:
        name = " ".join(cell.split())
        if number := re.fullmatch(r"([0-9]{1,9})(?:[.,]0*)?", name):
            name = f"{int(number[1]):03d}"
        labels.append(spellings.setdefault(fold(name), name))
    return labels


def _from_codes(codes: list[str]) -> list[str]:
    """A code is the sheet × 1000 + a serial number. A spreadsheet drops its leading zeros."""
    return [f"{int(code) // 1000:03d}" if re.fullmatch("[0-9]{4,6}", code.strip()) else "" for code in codes]


def _are_codes(ids: list[str], degrees: tuple[Floats, Floats] | None) -> bool:
    """Points numbered 1001, 1002, … look like codes too, so the sheets must be several, real and compact."""
    labels = _from_codes(ids)
    if degrees is None or "" in labels or len(set(labels)) < 2 or int(max(labels)) > _HIGHEST_SHEET:
        return False
    sheet = np.unique(labels, return_inverse=True)[1]
    return max(map(len, ids)) >= 5 and bool(_strays(sheet, *degrees).mean() < 0.1)


def _strays(sheet: NDArray[np.intp], lon: Floats, lat: Floats) -> NDArray[np.bool_]:
    from scipy.ndimage import median

    numbers = np.arange(sheet.max() + 1)
    apart = [np.abs(values - np.asarray(median(values, sheet, numbers))[sheet]) for values in (lon, lat)]
    return np.asarray((np.maximum(*apart) > _FAR_DEGREES) & (sheet >= 0))


def _notices(
    by: str, ids: list[str], sheet: NDArray[np.intp], degrees: tuple[Floats, Floats] | None
) -> tuple[Message, ...]:
    notices = []
    if nowhere := [ids[row] for row in np.flatnonzero(sheet < 0)]:
        notices.append(Message("no-sheet", tr("on no sheet, and left out: {names}", names=few(nowhere))))
    if degrees and by in ("code", "column") and (far := [ids[row] for row in np.flatnonzero(_strays(sheet, *degrees))]):
        notices.append(
            Message("far-from-sheet", tr("far from the other points of their sheet: {names}", names=few(far)))
        )
    if by == "lattice":
        notices.append(
            Message(
                "plain-lattice",
                tr("the lattice only approximates the sheets: island sheets are shifted. --by hatt has the real ones"),
            )
        )
    return tuple(notices)


def _from_lattice(lon: Floats, lat: Floats, *, athens: bool) -> tuple[list[str], dict[str, list[Floats]]]:
    """Each cell is named by its south-west corner. The Greenwich lattice is in HTRS07 degrees."""
    origin = np.array(_ATHENS_ORIGIN if athens else (0.0, 0.0))
    position = htrs07_to_egsa87(lon, lat) if athens else (lon, lat)
    cells = np.floor((np.column_stack(position) - origin) / SHEET_DEGREES).astype(int)
    names, outlines = {}, {}
    for column, row in np.unique(cells, axis=0).tolist():
        meridian = f"{_quarters(abs(column))}{'W' if column < 0 else 'E'}"
        name = names[column, row] = f"{_quarters(row)}N {meridian}"
        ring = origin + np.add([column, row], [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * SHEET_DEGREES
        outlines[name] = [np.column_stack(egsa87_to_htrs07(*ring.T)) if athens else ring]
    return [names[column, row] for column, row in cells.tolist()], outlines


def _from_table(lon: Floats, lat: Floats, grid_dir: PathLike | None) -> tuple[list[str], dict[str, list[Floats]]]:
    """By the rule that picks a sheet for a conversion. The parts of a sheet count as one; EPSG:1891 draws them."""
    parts, names, outlines = defaultdict(list), {}, {}
    for sheet in all_sheets(grid_dir):
        parts[sheet.number].append(sheet)
    for number, rows in parts.items():
        name = names[number] = f"{number:03d} {title_of(tuple(rows)).partition(' ')[2]}"
        boxes = np.array([row.geometry.outline for row in rows]).reshape(-1, 2, 2)
        (west, south), (east, north) = np.array([boxes.min(axis=(0, 1)), boxes.max(axis=(0, 1))]) + _ATHENS_ORIGIN
        ring = np.array([west, east, east, west, west]) - ATHENS, np.array([south, south, north, north, south])
        outlines[name] = [np.column_stack(egsa87_to_htrs07(*ring))]
    labels = [names[sheet.number] if sheet else "" for sheet in sheets_at("htrs07", lon, lat, grid_dir=grid_dir)]
    area = Box(lon.min(), lat.min(), lon.max(), lat.max())
    wanted = {*labels, *(name for name, (ring,) in outlines.items() if area.contains(*ring[:4].mean(axis=0)))}
    return labels, {name: rings for name, rings in outlines.items() if name in wanted}


def _quarters(count: int) -> str:
    return f"{count // 4}°{count % 4 * 15:02d}′"


def _read_polygons(path: Path, source: SheetSource) -> dict[str, list[Floats]]:
    extras.require("gis", tr("reading sheet polygons"))
    from egsa87.analysis.map_sheets.sheet_polygons import read_sheet_polygons

    return read_sheet_polygons(path, source.column or _SHEET_HEADER, source.layer)


def _from_polygons(outlines: dict[str, list[Floats]], lon: Floats, lat: Floats) -> list[str]:
    """Island sheets overlap their neighbours; a point on several goes to the one whose middle is nearest."""
    labels, nearest = np.full(lon.size, "", object), np.full(lon.size, np.inf)
    for name, rings in outlines.items():
        (west, south), (east, north) = np.concatenate(rings).min(axis=0), np.concatenate(rings).max(axis=0)
        rows = np.flatnonzero((lon >= west) & (lon <= east) & (lat >= south) & (lat <= north))
        rows = rows[inside_rings(rings, lon[rows], lat[rows])]
        distances = np.hypot(lon[rows] - (west + east) / 2, lat[rows] - (south + north) / 2)
        rows, distances = rows[distances < nearest[rows]], distances[distances < nearest[rows]]
        labels[rows], nearest[rows] = name, distances
    return list(labels)
