"""The ellipsoid, the projection and the grid, against PROJ and planted answers."""

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87.geodesy.grid import Grid
from egsa87.model.parameters import GRS80, TM87
from tests import reference

longitudes, latitudes = st.floats(18, 31), st.floats(33, 43)


@given(longitudes, latitudes, st.floats(-10_000, 100_000))
def test_geocentric_coordinates_match_proj_and_come_back(lon, lat, h):
    xyz = reference.CART.transform(lon, lat, h)
    assert GRS80.geographic_to_geocentric(lon, lat, h) == pytest.approx(xyz, abs=1e-7)
    new_lon, new_lat, new_h = GRS80.geocentric_to_geographic(*xyz)
    assert reference.metres_apart(lon, lat, new_lon, new_lat) < 1e-6
    assert new_h == pytest.approx(h, abs=1e-6)


@given(longitudes, latitudes, st.sampled_from([float, np.atleast_1d]))
def test_projection_matches_proj_both_ways(lon, lat, kind):
    e, n = reference.TM87(lon, lat)
    assert np.ravel(TM87.geographic_to_plane(kind(lon), kind(lat))) == pytest.approx((e, n), abs=2e-6)
    assert reference.metres_apart(lon, lat, *TM87.plane_to_geographic(kind(e), kind(n))) < 2e-6


@given(longitudes, latitudes)
def test_scale_and_convergence_match_proj(lon, lat):
    factors = reference.TM87.get_factors(lon, lat)
    scale, convergence = TM87.scale_and_convergence(lon, lat)
    assert scale == pytest.approx(factors.meridional_scale, abs=1e-9)
    assert convergence == pytest.approx(factors.meridian_convergence, abs=1e-7)


def test_mean_radius_is_that_of_two_short_geodesics():
    geod, step = pyproj.Geod(ellps="GRS80"), 1e-3
    meridian = geod.inv(24, 38 - step / 2, 24, 38 + step / 2)[2] / np.radians(step)
    normal = geod.inv(24, 38, 24 + step, 38)[2] / np.radians(step) / np.cos(np.radians(38))
    assert GRS80.mean_radius(38.0) == pytest.approx(np.sqrt(meridian * normal), abs=0.01)


@given(st.floats(100, 140), st.floats(500, 520), st.sampled_from([float, np.atleast_1d]))
def test_a_bilinear_surface_is_reproduced_up_to_the_edges(x, y, kind):
    def surface(x, y):
        return 3 + 2 * x - 5 * y + 0.01 * x * y

    grid = Grid(surface(*np.meshgrid(100 + 10.0 * np.arange(5), 500 + 10.0 * np.arange(3))), 100, 500, 10)
    assert grid.box == (100, 500, 140, 520)
    assert grid.interpolate(kind(x), kind(y)) == pytest.approx(surface(x, y), abs=1e-9)
