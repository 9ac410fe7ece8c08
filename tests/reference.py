"""The official model from PROJ's projections, SciPy's interpolation and the published equation.

It shares no code with the package, so that expected values come from outside it.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pyproj
from scipy.interpolate import RegularGridInterpolator

TM87 = pyproj.Proj("+proj=tmerc +lon_0=24 +k=0.9996 +x_0=500000 +ellps=GRS80")
TM07 = pyproj.Proj("+proj=tmerc +lon_0=24 +k=0.9996 +x_0=500000 +y_0=-2000000 +ellps=GRS80")
CART = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")
WEST, SOUTH, EAST, NORTH = 41600.0, 1845619.0, 883600.0, 2659619.0


@cache
def surface(path):
    """A function of TM07 E, N that gives the file's values, bilinearly."""
    words = Path(path).read_text(encoding="ascii").split()
    rows, columns, step, south, west = map(float, words[:5])
    axes = south + step * np.arange(rows), west + step * np.arange(columns)
    nodes = np.array(words[5:], float).reshape(int(rows), int(columns))
    interpolate = RegularGridInterpolator(axes, nodes, bounds_error=False, fill_value=None)
    return lambda e, n: interpolate((n, e))


def corrections(grid_dir, e, n):
    """δE and δN in metres; zero if `grid_dir` is None, which gives the helmert method."""
    if grid_dir is None:
        return 0.0, 0.0
    return tuple(surface(Path(grid_dir, f"{name}_2km_V1-0.grd"))(e, n) / 100 for name in ("dE", "dN"))


def equation(x, y, z, sign=1):
    tx, ty, tz, ds = sign * np.array([203.437, -73.461, -243.594, -0.294e-6])
    ex, ey, ez = sign * np.radians(np.array([-0.170, -0.060, -0.151]) / 3600)
    return x + tx + ds * x + ez * y - ey * z, y + ty - ez * x + ds * y + ex * z, z + tz + ey * x - ex * y + ds * z


def forward(grid_dir, lon, lat, h):
    """HTRS07 λ φ h to ΕΓΣΑ87 E N h."""
    lon2, lat2, h2 = CART.transform(*equation(*CART.transform(lon, lat, h)), direction="INVERSE")
    (e, n), (de, dn) = TM87(lon2, lat2), corrections(grid_dir, *TM07(lon, lat))
    return e + de, n + dn, h2


def inverse(grid_dir, e, n, h):
    """ΕΓΣΑ87 E N h to HTRS07 λ φ h."""
    xyz = CART.transform(*TM87(e, n, inverse=True), h)
    lon, lat, h2 = CART.transform(*equation(*xyz, sign=-1), direction="INVERSE")
    e2, n2 = TM07(lon, lat)
    de, dn = corrections(grid_dir, e2, n2)
    return *TM07(e2 - de, n2 - dn, inverse=True), h2


def metres_apart(lon1, lat1, lon2, lat2):
    """The distance between nearby geographic positions."""
    return 111_200 * np.hypot((np.asarray(lon1) - lon2) * np.cos(np.radians(lat1)), np.asarray(lat1) - lat2)


def random_points(count, seed=0, margin=10.0):
    """HTRS07 λ φ h all over the grid."""
    rng = np.random.default_rng(seed)
    e, n = rng.uniform(WEST + margin, EAST - margin, count), rng.uniform(SOUTH + margin, NORTH - margin, count)
    return *TM07(e, n, inverse=True), rng.uniform(-500, 10_000, count)
