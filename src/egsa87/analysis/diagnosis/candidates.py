"""The ways in which ΕΓΣΑ87 coordinates get made from HTRS07, right and wrong."""

from dataclasses import dataclass

from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.numeric import Floats
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model.datum_change import GridSource
from egsa87.model.parameters import (
    GRS80,
    KASTELLORIZO_SHIFT,
    OFFICIAL_HELMERT,
    PLAIN_SHIFT,
    TM07,
    TM87,
    TM87_KASTELLORIZO,
)
from egsa87.wording import tr

NEAR = 0.15
"""Metres. Measured points miss the method that suits them by up to this: 95% of [G]'s are within 0.126 m."""
FAR = 1.5
"""The same for a mistake of hundreds of metres, which stays plain even in positions that are not from HEPOS."""


@dataclass(frozen=True)
class Candidate:
    """`flags` are those of the `convert` command that mends such data; empty if there is none."""

    name: str
    meaning: str
    helmert: Helmert
    zone: TransverseMercator = TM87
    grid_sign: int = 0
    tolerance: float = NEAR
    flags: tuple[str, ...] = ()

    def predict(self, lon: Floats, lat: Floats, height: Floats, grids: GridSource) -> tuple[Floats, Floats]:
        """E and N as this method makes them."""
        moved = self.helmert.apply(*GRS80.geographic_to_geocentric(lon, lat, height))
        east, north = self.zone.geographic_to_plane(*GRS80.geocentric_to_geographic(*moved)[:2])
        if not self.grid_sign:
            return east, north
        d_east, d_north = (grid.interpolate(*TM07.geographic_to_plane(lon, lat)) for grid in grids())
        return east + self.grid_sign * d_east, north + self.grid_sign * d_north


_NO_SHIFT = Candidate(
    "no-shift",
    tr("the projection alone, with no change of datum"),
    Helmert(),
    tolerance=FAR,
    flags=("--repair", "no-shift"),
)
_SHIFT_REVERSED = Candidate(
    "shift-reversed",
    tr("the three-parameter shift with its signs reversed"),
    PLAIN_SHIFT.negated(),
    tolerance=FAR,
    flags=("--repair", "shift-reversed"),
)

# The right method comes first in each region.
MAINLAND = (
    Candidate("official", tr("the official model"), OFFICIAL_HELMERT, grid_sign=1),
    Candidate(
        "helmert",
        tr("the official seven parameters without the correction grids"),
        OFFICIAL_HELMERT,
        flags=("--repair", "helmert"),
    ),
    Candidate(
        "shift",
        tr("the three-parameter shift that QGIS, PROJ and drone software use by default"),
        PLAIN_SHIFT,
        flags=("--repair", "shift"),
    ),
    _NO_SHIFT,
    _SHIFT_REVERSED,
    Candidate(
        "grid-reversed",
        tr("the official model with its grid corrections subtracted instead of added"),
        OFFICIAL_HELMERT,
        grid_sign=-1,
    ),
    Candidate(
        "kastellorizo-shift-on-mainland",
        tr("Kastellorizo's own shift, used away from Kastellorizo"),
        KASTELLORIZO_SHIFT,
        tolerance=FAR,
    ),
    Candidate(
        "kastellorizo-zone-on-mainland",
        tr("Kastellorizo's own shift and 27° zone, used away from Kastellorizo"),
        KASTELLORIZO_SHIFT,
        TM87_KASTELLORIZO,
        tolerance=FAR,
    ),
)
ISLAND = (
    Candidate("official", tr("the official Kastellorizo shift and 27° zone"), KASTELLORIZO_SHIFT, TM87_KASTELLORIZO),
    Candidate(
        "kastellorizo-24-island-datum",
        tr("Kastellorizo's own datum, but the mainland's 24° zone"),
        KASTELLORIZO_SHIFT,
        tolerance=FAR,
        flags=("--from", "kastellorizo-24-island-datum", "--to", "egsa87"),
    ),
    Candidate(
        "kastellorizo-24-mainland-datum",
        tr("the mainland's seven parameters and 24° zone, used on Kastellorizo"),
        OFFICIAL_HELMERT,
        flags=("--repair", "helmert"),
    ),
    Candidate(
        "kastellorizo-24-shift",
        tr("the mainland's three-parameter shift and 24° zone, as QGIS and PROJ use them by default on Kastellorizo"),
        PLAIN_SHIFT,
        flags=("--repair", "shift"),
    ),
    _NO_SHIFT,
    _SHIFT_REVERSED,
    Candidate(
        "kastellorizo-27-mainland-datum",
        tr("Kastellorizo's 27° zone, but the mainland's seven parameters"),
        OFFICIAL_HELMERT,
        TM87_KASTELLORIZO,
    ),
    Candidate(
        "kastellorizo-27-shift",
        tr("Kastellorizo's 27° zone, but the mainland's three-parameter shift"),
        PLAIN_SHIFT,
        TM87_KASTELLORIZO,
    ),
    Candidate(
        "kastellorizo-27-no-shift",
        tr("Kastellorizo's 27° zone with no change of datum, which is UTM zone 35"),
        Helmert(),
        TM87_KASTELLORIZO,
        tolerance=FAR,
        flags=("--from", "EPSG:25835", "--to", "egsa87"),
    ),
    Candidate(
        "kastellorizo-shift-reversed",
        tr("Kastellorizo's own shift with its signs reversed"),
        KASTELLORIZO_SHIFT.negated(),
        TM87_KASTELLORIZO,
        tolerance=FAR,
    ),
)

ROUNDED_SHIFT = Candidate("rounded-shift", tr("the shift rounded to (−200, 74, 246) m"), Helmert(200.0, -74.0, -246.0))
"""As [G] prints it. It is no verdict, since no repair undoes it, but it can explain an unknown one."""
