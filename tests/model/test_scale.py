import numpy as np
import pyproj
import pytest

from egsa87 import InputError, PointError, ground_measures, meridian_table, point_scale
from tests import reference

GEOD = pyproj.Geod(ellps="GRS80")


def test_the_table_of_meridians():
    table = meridian_table()
    assert [row.ppm for row in table] == pytest.approx([1507.6, 0, -400, 0, 1363.8, 2709.8], abs=0.05)
    assert [row.approximation for row in table] == pytest.approx([row.scale for row in table], abs=5e-6)


def test_a_point_in_any_system_matches_proj():
    factors = reference.TM87.get_factors(28.0, 36.3)
    for found in (point_scale(*reference.TM87(28.0, 36.3)), point_scale(28.0, 36.3, system="egsa87-geo")):
        assert found.scale == pytest.approx(factors.meridional_scale, abs=1e-9)
        assert found.convergence == pytest.approx(factors.meridian_convergence, abs=1e-7)
        assert (found.metres_per_km * 1000, found.combined) == (pytest.approx(found.ppm), None)


def test_the_combined_factor_is_grid_over_ground_distance():
    ends = np.array([21.0, 21.001]), np.array([39.0, 39.00078])
    ground = np.linalg.norm(np.diff(reference.CART.transform(*ends, [2000.0, 2000.0])))
    grid = np.linalg.norm(np.diff(reference.TM87(*ends)))
    assert point_scale(21.0005, 39.00039, 2000, system="egsa87-geo").combined == pytest.approx(grid / ground, abs=1e-7)


def test_kastellorizo_has_its_own_zone():
    found = point_scale([29.5845, 23.7], [36.1445, 38.0], system="egsa87-geo")
    assert found.zone.tolist() == ["TM87 Kastellorizo", "TM87"]
    assert found.scale[0] == pytest.approx(pyproj.Proj(25835).get_factors(29.5845, 36.1445).meridional_scale, abs=1e-9)


@pytest.mark.parametrize("size", [100, 20_000])
def test_a_polygon_matches_geodesics(size):
    e, n = 150_000 + size * np.array([0, 1, 1, 0.4, 0]), 4_350_000 + size * np.array([0, 0, 1, 0.3, 1])
    dense = [np.interp(np.arange(0, 5, 0.01), range(6), np.append(axis, axis[0])) for axis in (e, n)]
    area, perimeter = GEOD.polygon_area_perimeter(*reference.TM87(*dense, inverse=True))
    found = ground_measures(e, n, closed=True)
    assert found.grid_area == pytest.approx(0.65 * size**2, abs=1e-6)
    assert found.ground_length == pytest.approx(perimeter, abs=0.001)
    assert found.ground_area == pytest.approx(area, abs=perimeter * 1e-5)  # a strip 0.01 mm wide


def test_a_line_at_a_height():
    found = ground_measures([499_500, 500_500], [4_200_000, 4_200_000], 637.3)
    assert (found.grid_length, found.grid_area) == (1000, None)
    assert found.ground_length == pytest.approx(1000 / 0.9996 * 1.0001, abs=0.0001)


def test_refusals():
    with pytest.raises(InputError, match="edges 1 and 3 cross"):
        ground_measures(5e5 + np.array([0, 10, 10, 0]), 42e5 + np.array([0, 10, 0, 20]), closed=True)
    with pytest.raises(InputError, match="at least 3"):
        ground_measures([5e5, 5e5], [42e5, 43e5], closed=True)
    with pytest.raises(InputError, match="partly on Kastellorizo"):
        ground_measures([5e5, 732_518], [42e5, 4_003_068])
    with pytest.raises(PointError, match="swapped"):
        point_scale(42e5, 5e5)
