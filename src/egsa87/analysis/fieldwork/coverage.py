"""Points per 1:50,000 sheet, against the campaign's aim of 8 on a full sheet ([G] §3.1)."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from egsa87.analysis.map_sheets.sheet_index import SHEET_DEGREES, SheetIndex, SheetSource, index_sheets
from egsa87.analysis.rough_position import degrees_of
from egsa87.formats.lists.points import Points
from egsa87.geodesy.numeric import Floats
from egsa87.geodesy.polygon import inside_rings
from egsa87.model.land import on_land
from egsa87.model.status import Message
from egsa87.wording import tr

AIM = 8
_SAMPLES = 24  # along each side of a sheet, to measure its land


@dataclass(frozen=True)
class SheetCount:
    """`land` is the sheet's Greek land as a share of a full sheet, if its outline is known. It scales the aim."""

    sheet: str
    count: int
    aim: int
    land: float | None
    status: Literal["pass", "fail"]


@dataclass(frozen=True, eq=False)
class Coverage:
    index: SheetIndex
    sheets: tuple[SheetCount, ...]
    degrees: tuple[Floats, Floats]
    notices: tuple[Message, ...]

    @property
    def short(self) -> int:
        return sum(sheet.status == "fail" for sheet in self.sheets)

    def to_dict(self) -> dict[str, Any]:
        return {
            "by": self.index.by,
            "aim": AIM,
            "count": int(self.index.counts.sum()),
            "short": self.short,
            "sheets": [asdict(sheet) for sheet in self.sheets],
        }


def count_per_sheet(points: Points, source: SheetSource) -> Coverage:
    """A point that is listed twice counts once. Sheets with no points are known only from a file of polygons."""
    degrees = degrees_of(points)
    assert degrees is not None, "a list that is read on its own has a system"
    rows = sorted({name: row for row, name in reversed(list(enumerate(points.ids)))}.values())
    ids, degrees = [points.ids[row] for row in rows], (degrees[0][rows], degrees[1][rows])
    attributes = {header: [cells[row] for row in rows] for header, cells in points.attributes.items()}
    index = index_sheets(ids, attributes, degrees, source)
    counts = dict.fromkeys((*index.names, *index.outlines), 0) | dict(
        zip(index.names, index.counts.tolist(), strict=True)
    )
    shares = _land_shares(index.outlines)
    sheets = []
    for name, count in counts.items():
        land = shares.get(name)
        aim = AIM if land is None else min(max(round(AIM * land), 1), AIM)
        if count or land:
            sheets.append(SheetCount(name, count, aim, land, "pass" if count >= aim else "fail"))
    notices = [*points.notices, *index.notices]
    if repeats := len(points.ids) - len(ids):
        notices.append(
            Message(
                "repeated", tr("rows that repeat an identifier are not counted again: {repeats:,}", repeats=repeats)
            )
        )
    return Coverage(index, tuple(sheets), degrees, tuple(notices))


def _land_shares(outlines: dict[str, list[Floats]]) -> dict[str, float]:
    """By a lattice of samples over each sheet, all put to the coastline at once."""
    if not outlines:
        return {}
    unit = (np.indices((_SAMPLES, _SAMPLES)).reshape(2, -1).T + 0.5) / _SAMPLES
    samples, weights = [], []
    for rings in outlines.values():
        corner, size = np.concatenate(rings).min(axis=0), np.ptp(np.concatenate(rings), axis=0)
        samples.append(corner + unit * size)
        weights.append(inside_rings(rings, *samples[-1].T) * size.prod() / SHEET_DEGREES**2)
    land = on_land(*np.moveaxis(np.array(samples), 2, 0))
    return dict(zip(outlines, np.mean(land * np.array(weights), axis=1).round(2).tolist(), strict=True))
