"""Simulated common points with a known answer, made with PROJ and not with the package."""

import numpy as np
import pyproj

from tests import reference

ISLAND_ZONE = pyproj.Proj("+proj=tmerc +lon_0=27 +k=0.9996 +x_0=500000 +ellps=GRS80")
OFFICIAL = {"tx": 203.437, "ty": -73.461, "tz": -243.594, "rx": -0.170, "ry": -0.060, "rz": -0.151, "ds": -0.294}
SHIFT = {"tx": 199.87, "ty": -74.79, "tz": -246.62}
ISLAND_SHIFT = {"tx": -5.020, "ty": -19.885, "tz": -12.244}


def places(count, *, lon=23.0, lat=39.0, reach=2.0, seed=0):
    """HTRS07 λ φ h within `reach` degrees of a centre."""
    rng = np.random.default_rng(seed)
    return lon + rng.uniform(-reach, reach, count), lat + rng.uniform(-reach, reach, count), rng.uniform(0, 900, count)


def island_places(count):
    return places(count, lon=29.58, lat=36.14, reach=0.02)


def through(points, *, zone=reference.TM87, tx=0, ty=0, tz=0, rx=0, ry=0, rz=0, ds=0):
    """Rows of E, N and h by PROJ's seven-parameter transformation."""
    helmert = pyproj.Transformer.from_pipeline(
        f"+proj=helmert +x={tx} +y={ty} +z={tz} +rx={rx} +ry={ry} +rz={rz} +s={ds} +convention=coordinate_frame"
    )
    lon, lat, h = reference.CART.transform(*helmert.transform(*reference.CART.transform(*points)), direction="INVERSE")
    return np.array([*zone(lon, lat), h])


def negated(parameters):
    return {name: -value for name, value in parameters.items()}


def noisy(columns, sigma, seed=1):
    return np.array(columns) + np.random.default_rng(seed).normal(0, sigma, np.shape(columns))


def site(count, seed=0):
    """Rows of local x and y, within 500 m of (1000, 2000)."""
    return np.random.default_rng(seed).uniform(-500, 500, (2, count)) + np.array([[1000], [2000]])


def similar(xy, tx=411_000.0, ty=4_202_000.0, scale=1.0004, rotation=1.5):
    moved = (xy[0] + 1j * xy[1]) * scale * np.exp(1j * np.radians(rotation)) + tx + 1j * ty
    return np.array([moved.real, moved.imag])


def ripples(xy):
    """A smooth distortion of 30 cm that no equation absorbs."""
    return 0.3 * np.array([np.sin(xy[0] / 110), np.cos(xy[1] / 90)])


def write_list(path, header, *columns):
    """A CSV with the identifiers P1, P2, …"""
    rows = (
        f"P{row}," + ",".join(f"{v:.9f}" for v in values) for row, values in enumerate(zip(*columns, strict=True), 1)
    )
    path.write_text("\n".join([header, *rows, ""]), encoding="utf-8")
    return path
