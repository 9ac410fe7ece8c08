"""The table of Hatt sheets, which is installed data: reading it, and the repair of its two misprints."""

import json
from collections import Counter
from functools import cached_property, lru_cache
from typing import Any

from egsa87.geodesy.azimuthal_equidistant import AzimuthalEquidistant
from egsa87.geodesy.box import Box
from egsa87.model import store
from egsa87.model.datasets import DATASETS
from egsa87.model.old.picking import Picker
from egsa87.model.old.sheet import ATHENS, BESSEL, Geometry, Polynomial, Sheet

REPAIRS = {235: 0.0274444, 86: 0.0160380}
"""A2 by sheet number. A conformal map needs A2 ≈ −B1; these values are inferred from that and from the neighbours."""

_PARTS = {"Βόρ": "north", "Νότ": "south", "Ανα": "east"}


class Table:
    def __init__(self, rows: list[dict[str, Any]]) -> None:
        counts = Counter(row["okxe_id"] for row in rows)
        self.sheets = tuple(_sheet(index, row, counts[row["okxe_id"]] > 1) for index, row in enumerate(rows))

    @cached_property
    def mainland(self) -> Picker:
        return Picker(tuple(sheet for sheet in self.sheets if not sheet.on_island))

    @cached_property
    def island(self) -> Picker:
        """Kastellorizo's sheet leads to the island's own zone, whose numbers other sheets have in the 24° one."""
        return Picker(tuple(sheet for sheet in self.sheets if sheet.on_island))

    def numbered(self, number: int) -> tuple[Sheet, ...]:
        return tuple(sheet for sheet in self.sheets if sheet.number == number)

    def at(self, longitude: float, latitude: float) -> Sheet | None:
        """The sheet for a position on the old datum, with λ from Greenwich; None if none is within reach."""
        for picker in (self.mainland, self.island):
            if (row := picker.at(longitude, latitude).rows) >= 0:
                return picker.sheets[int(row)]
        return None


def load_table(grid_dir: store.PathLike | None = None) -> Table:
    """Raises a GridError with the code "hatt-missing" if it is not installed."""
    return parse_table(DATASETS["hatt"].read(store.search_folders(grid_dir)))


@lru_cache(maxsize=2)
def parse_table(verified: bytes) -> Table:
    return Table(json.loads(verified))


def _sheet(index: int, row: dict[str, Any], is_part: bool) -> Sheet:
    number, name = row["okxe_id"], row["name"]
    longitudes, latitudes = zip(*row["geom"]["coordinates"][0], strict=True)
    outline = Box(min(longitudes), min(latitudes), max(longitudes), max(latitudes)).moved(ATHENS, 0.0)
    a, b = ([float(row["okxe_coeffs"][f"{letter}{term}"]) for term in range(6)] for letter in "AB")
    misprint = None
    if number in REPAIRS:
        misprint, a[2] = a[2], REPAIRS[number]
    projection = AzimuthalEquidistant(BESSEL, ATHENS + row["cx"], row["cy"])
    part = _PARTS[name.rpartition("-")[2][:3]] if is_part else ""
    return Sheet(index, number, name, part, Geometry(projection, outline, Polynomial(tuple(a), tuple(b))), misprint)
