"""The published constants. docs/model.md lists the sources: [K08], [G] and [EPSG]."""

from egsa87.geodesy.box import Box
from egsa87.geodesy.ellipsoid import Ellipsoid
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.transverse_mercator import TransverseMercator

GRS80 = Ellipsoid(6378137.0, 298.257222101, "GRS 1980")

TM87 = TransverseMercator(GRS80, 24.0, 0.9996, 500_000.0, 0.0)  # EPSG:2100
TM07 = TransverseMercator(GRS80, 24.0, 0.9996, 500_000.0, -2_000_000.0)  # EPSG:12195
TM87_KASTELLORIZO = TransverseMercator(GRS80, 27.0, 0.9996, 500_000.0, 0.0)  # EPSG:12193
TM07_KASTELLORIZO = TransverseMercator(GRS80, 30.0, 1.0, 500_000.0, -2_000_000.0)  # EPSG:12197

# Each of these leads from HTRS07 to ΕΓΣΑ87.
OFFICIAL_HELMERT = Helmert(203.437, -73.461, -243.594, -0.170, -0.060, -0.151, -0.294)  # [K08], EPSG:12204
PLAIN_SHIFT = Helmert(199.87, -74.79, -246.62)  # EPSG:1272, reversed
KASTELLORIZO_SHIFT = Helmert(-5.020, -19.885, -12.244)  # [G], EPSG:12198

# The lattice of the official grids, in TM07 [K08].
GRID_SHAPE = (408, 422)
GRID_STEP = 2000.0
GRID_BOX = Box(41_600.0, 1_845_619.0, 883_600.0, 2_659_619.0)
GRID_BOX_TM87 = GRID_BOX.moved(-149.0, 1_999_713.0)  # the same area, to within 20 m

DEGREES_BOX = Box(18.0, 34.0, 30.5, 42.5)
REACH_BOX = Box(15.0, 31.0, 33.0, 45.0)
"""How far an approximate change of datum goes. No Greek position falls in it with its axes swapped."""
GEOCENTRIC_BOX = Box(4.0e6, 1.4e6, 5.1e6, 2.8e6)
KASTELLORIZO_BOX = Box(29.42, 36.05, 29.69, 36.19)  # Megisti, Ro and Strongyli, in HTRS07 degrees

# From below the deepest Greek sea to above any survey flight. A no-data value such as −9999 falls outside:
# taken for a height, it would move the point by half a metre.
LOWEST_HEIGHT = -6_000.0
HIGHEST_HEIGHT = 50_000.0
