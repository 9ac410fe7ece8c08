"""The mainland model against a reference built from PROJ, and the limits of its area."""

import itertools

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import GridsMissingError, PointError, Status, Transformer
from tests import reference
from tests.reference import EAST, NORTH, SOUTH, WEST

HUNDREDTH_OF_A_MM = 1e-5
SYSTEMS = ["htrs07", "htrs07-xyz", "tm07", "egsa87", "egsa87-geo", "egsa87-xyz", "wgs84", "EPSG:32634", "EPSG:3857"]


def apart(result, expected, system="egsa87"):
    if system in ("htrs07", "egsa87-geo", "wgs84"):
        horizontal = reference.metres_apart(result.x, result.y, *expected[:2])
    else:
        horizontal = np.hypot(result.x - expected[0], result.y - expected[1])
    return max(np.max(horizontal), np.max(np.abs(result.z - expected[2])))


def test_the_whole_grid_matches_the_reference(any_grids):
    points = reference.random_points(20_000)
    transformer = Transformer("htrs07", "egsa87", region="mainland")
    plane = reference.forward(any_grids, *points)
    assert apart(transformer.transform(*points), plane) < HUNDREDTH_OF_A_MM
    back = transformer.inverse.transform(*plane)
    assert apart(back, reference.inverse(any_grids, *plane), "htrs07") < HUNDREDTH_OF_A_MM
    assert apart(back, points, "htrs07") < 0.0006


def test_nodes_edges_and_corners_match_and_come_back(any_grids):
    e, n = (axis.ravel() for axis in np.meshgrid(np.arange(WEST, EAST + 1, 2000), np.arange(SOUTH, NORTH + 1, 2000)))
    on_edge = np.isin(e, (WEST, EAST)) | np.isin(n, (SOUTH, NORTH))
    chosen = on_edge | (np.arange(e.size) % 13 == 0)
    between = np.linspace(0, 1, 50)
    e = np.concatenate([e[chosen], WEST + between * (EAST - WEST), np.full(50, EAST)])
    n = np.concatenate([n[chosen], np.full(50, NORTH), SOUTH + between * (NORTH - SOUTH)])
    h = np.zeros(e.size)
    geographic = (*reference.TM07(e, n, inverse=True), h)
    expected = reference.forward(any_grids, *geographic)
    for source, points in (("tm07", (e, n, h)), ("htrs07", geographic)):
        transformer = Transformer(source, "egsa87", region="mainland")
        assert apart(transformer.transform(*points), expected) < HUNDREDTH_OF_A_MM
        assert apart(transformer.inverse.transform(*expected), points, source) < 0.0006


@pytest.mark.parametrize(
    "point", [(WEST - 0.001, 2e6), (EAST + 0.001, 2e6), (5e5, SOUTH - 0.001), (5e5, NORTH + 0.001)]
)
@pytest.mark.parametrize("method", ["official", "helmert", "shift"])
def test_a_millimetre_off_the_grid_is_refused(grids, point, method):
    with pytest.raises(PointError, match="outside the area of the official grids"):
        Transformer("tm07", "egsa87", method).transform(*point)


def in_every_system(grid_dir, lon, lat, h):
    e, n, h87 = reference.forward(grid_dir, lon, lat, h)
    geographic87 = (*reference.TM87(e, n, inverse=True), h87)
    foreign = {name: pyproj.Transformer.from_crs(4326, name, always_xy=True) for name in SYSTEMS[-2:]}
    return {
        "htrs07": (lon, lat, h),
        "wgs84": (lon, lat, h),
        "htrs07-xyz": reference.CART.transform(lon, lat, h),
        "tm07": (*reference.TM07(lon, lat), h),
        "egsa87": (e, n, h87),
        "egsa87-geo": geographic87,
        "egsa87-xyz": reference.CART.transform(*geographic87),
        **{name: (*projection.transform(lon, lat), h) for name, projection in foreign.items()},
    }


@pytest.mark.parametrize(("source", "target"), list(itertools.product(SYSTEMS, repeat=2)))
def test_every_system_reaches_every_other(grids, source, target):
    points = in_every_system(grids, *reference.random_points(20, seed=1))
    transformer = Transformer(source, target)
    goes_back = source.startswith("egsa87") and not target.startswith("egsa87")
    tolerance = 0.001 if goes_back else HUNDREDTH_OF_A_MM  # the official inverse is not the exact one
    result = transformer.transform(*points[source])
    assert apart(result, points[target], target) < tolerance
    assert (result.status == Status.OFFICIAL).all()
    single = transformer.transform(*(float(axis[0]) for axis in points[source]))
    assert apart(single, [axis[0] for axis in points[target]], target) < tolerance


@pytest.mark.parametrize(("source", "target"), [("htrs07", "tm07"), ("egsa87", "egsa87-geo"), ("egsa87-xyz", "egsa87")])
def test_a_change_within_a_datum_needs_no_grids(source, target):
    points = in_every_system(None, *reference.random_points(20, seed=1))
    transformer = Transformer(source, target)
    assert apart(transformer.transform(*points[source]), points[target], target) < HUNDREDTH_OF_A_MM
    assert transformer.accuracy == 0


def test_without_grids_the_official_method_refuses_whatever_errors_says():
    with pytest.raises(GridsMissingError, match="egsa87 grids install"):
        Transformer("htrs07", "egsa87").transform([23.7], [38.0], errors="nan")


def by_shift(lon, lat, h, sign=1):
    """What PROJ does for EPSG:4326 → 2100, with the height carried through."""
    x, y, z = sign * np.array([199.87, -74.79, -246.62])
    steps = f"+proj=pipeline +step +proj=cart +ellps=GRS80 +step +proj=helmert +x={x} +y={y} +z={z}"
    lon, lat, h = pyproj.Transformer.from_pipeline(f"{steps} +step +inv +proj=cart +ellps=GRS80").transform(lon, lat, h)
    return *reference.TM87(lon, lat), h


def test_the_lesser_methods_are_labelled_and_match_proj():
    lon, lat, h = reference.random_points(500)
    for method, expected in (("helmert", reference.forward(None, lon, lat, h)), ("shift", by_shift(lon, lat, h))):
        result = Transformer("htrs07", "egsa87", method).transform(lon, lat, h)
        assert apart(result, expected) < HUNDREDTH_OF_A_MM
        assert (result.status == Status.APPROXIMATE).all()
    result = Transformer("wgs84", "egsa87", "shift").transform(23.7, 38.0)
    default = pyproj.Transformer.from_crs(4326, 2100, always_xy=True).transform(23.7, 38.0)
    assert (result.x, result.y) == pytest.approx(default, abs=0.001)


@pytest.mark.parametrize(
    ("mistake", "sign"), [("shift", 1), ("no-shift", 0), ("shift-reversed", -1), ("helmert", None)]
)
def test_a_repair_gives_what_the_official_model_would_have(grids, mistake, sign):
    points = reference.random_points(200, seed=2)
    wrong = reference.forward(None, *points) if sign is None else by_shift(*points, sign)
    result = Transformer("egsa87", "egsa87", region="mainland", repair=mistake).transform(*wrong)
    assert apart(result, reference.forward(grids, *points)) < 0.0006


@given(st.floats(), st.floats(), st.floats(), st.sampled_from(SYSTEMS), st.sampled_from(SYSTEMS[:6]))
def test_any_numbers_give_a_point_or_nothing(grids, x, y, z, source, target):
    transformer = Transformer(source, target)
    single, array = transformer.transform(x, y, z, errors="nan"), transformer.transform([x], [y], [z], errors="nan")
    assert array.status[0] == single.status
    failed = single.status in (Status.OUTSIDE, Status.INVALID)
    assert (np.isnan([single.x, single.y, single.z, array.x[0], array.y[0], array.z[0]]) == failed).all()


@pytest.mark.parametrize(
    ("source", "point", "status", "cause"),
    [
        ("htrs07", (38.0, 23.7, 0), Status.OUTSIDE, "axes swapped"),
        ("egsa87", (4_200_000, 476_000, 0), Status.OUTSIDE, "axes swapped"),
        ("htrs07", (2.35, 48.86, 0), Status.OUTSIDE, "outside Greece"),
        ("htrs07", (23.7 + 360, 38.0, 0), Status.OUTSIDE, "outside Greece"),
        ("egsa87", (476_000, 4_200_000 + 39_991_860, 0), Status.OUTSIDE, "outside Greece"),
        ("egsa87", (476_000, 2_200_000, 0), Status.OUTSIDE, "looks like tm07"),
        ("egsa87", (-8412.3, 12055.4, 0), Status.OUTSIDE, "Hatt"),
        ("htrs07-xyz", (4382064.0, 2023782.0, 0.0), Status.OUTSIDE, "outside"),
        ("htrs07", (np.nan, 38.0, 0), Status.INVALID, "NaN"),
        ("htrs07", (23.7, np.inf, 0), Status.INVALID, "infinite"),
        ("htrs07", (23.7, 38.0, np.nan), Status.INVALID, "NaN"),
        ("htrs07", (23.7, 38.0, -9999), Status.INVALID, "height -9999"),
    ],
)
@pytest.mark.parametrize("target", ["egsa87", "tm07"])
def test_a_bad_point_is_refused_with_its_cause(grids, source, target, point, status, cause):
    transformer = Transformer(source, target)
    assert transformer.transform(*point, errors="nan").status is status
    with pytest.raises(PointError, match=cause):
        transformer.transform(*point)
