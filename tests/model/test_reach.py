"""Beyond the grids: within one datum, and approximately between two."""

import pickle

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import PointError, Status, Transformer
from tests import reference
from tests.reference import EAST, NORTH, SOUTH, WEST

PARIS, SOUTH_OF_CRETE = (2.35, 48.86), (24.0, 33.5)


@pytest.mark.parametrize(
    ("target", "place"),
    [
        ("EPSG:3035", PARIS),
        ("EPSG:3857", (151.2, -33.9)),
        ("EPSG:32634", (20.46, 44.82)),
        ("EPSG:32635", SOUTH_OF_CRETE),
    ],
)
def test_within_one_datum_it_works_where_the_projection_does(target, place):
    transformer = Transformer("wgs84", target)
    result = transformer.transform(*place)
    crs = pyproj.CRS(target)
    expected = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(*place)
    assert (result.x, result.y) == pytest.approx(expected, abs=1e-4)
    back = transformer.inverse.transform([result.x], [result.y])
    assert reference.metres_apart(back.x[0], back.y[0], *place) < 0.002
    assert result.status == back.status[0] == Status.OFFICIAL


@pytest.mark.parametrize(
    ("source", "target", "zone"), [("htrs07", "tm07", reference.TM07), ("egsa87-geo", "egsa87", reference.TM87)]
)
@given(st.floats(15.5, 29.3), st.floats(31, 50))
def test_the_greek_zones_reach_far_within_their_datum(source, target, zone, lon, lat):
    result = Transformer(source, target, region="mainland").transform(lon, lat)
    assert (result.x, result.y) == pytest.approx(zone(lon, lat), abs=1e-5)


@pytest.mark.parametrize(
    ("source", "target", "point"),
    [
        ("wgs84", "EPSG:3857", (38.0, 23.7)),
        ("wgs84", "EPSG:3857", (0.0, 0.0)),
        ("wgs84", "EPSG:3857", (10.0, 95.0)),
        ("wgs84", "EPSG:32634", (111.0, 0.5)),
        ("wgs84", "tm07", PARIS),
        ("EPSG:32634", "wgs84", (4_200_000, 740_000)),
        ("EPSG:32634", "wgs84", (12.0, 250.0)),
        ("EPSG:3857", "wgs84", (476_000, 4_200_000)),
        ("EPSG:3857", "wgs84", (2_640_000 + 40_075_017, 4_580_000)),
        ("EPSG:3035", "wgs84", (5e7, 5e7)),
    ],
)
def test_within_one_datum_mistakes_and_folds_are_refused(source, target, point):
    transformer = Transformer(source, target)
    assert transformer.transform(*point, errors="nan").status is Status.OUTSIDE
    assert transformer.transform(*np.array(point)[:, None], errors="nan").status[0] == Status.OUTSIDE


def test_the_refusal_names_the_keyword_and_that_works(grids):
    with pytest.raises(PointError, match=r"--allow-approximate.*allow_approximate=True"):
        Transformer("htrs07", "egsa87").transform(*SOUTH_OF_CRETE)
    transformer = pickle.loads(pickle.dumps(Transformer("htrs07", "egsa87", allow_approximate=True)))
    result = transformer.transform(*SOUTH_OF_CRETE)
    assert (result.x, result.y) == pytest.approx(reference.forward(None, *SOUTH_OF_CRETE, 0.0)[:2], abs=1e-5)
    assert result.status is Status.APPROXIMATE


@pytest.mark.parametrize("allowed", [False, True])
@pytest.mark.parametrize("point", [PARIS, (38.0, 23.7), (14.9, 38.0), (24.0, 45.1), (33.1, 35.0), (24.0, 30.9)])
def test_what_is_out_of_reach_is_refused_with_no_false_advice(grids, point, allowed):
    with pytest.raises(PointError, match="outside Greece") as refusal:
        Transformer("htrs07", "egsa87", allow_approximate=allowed).transform(*point)
    assert "approximate" not in str(refusal.value)


def test_there_is_no_tear_at_the_edge_and_a_round_trip_closes(any_grids):
    """Lines out through each side and corner, in steps of 100 m: the shift may change by only millimetres a step."""
    transformer = Transformer("tm07", "egsa87", region="mainland", allow_approximate=True)
    out = np.arange(-950.0, 120_000, 100)
    for east in (-1, 0, 1):
        for north in (-1, 1) if east == 0 else (-1, 0, 1):
            e = {-1: WEST, 0: 500_500, 1: EAST}[east] + east * out
            n = {-1: SOUTH, 0: 2_014_000, 1: NORTH}[north] + north * out
            result = transformer.transform(e, n, 0.0)
            assert result.status.tolist() == np.where(out < 0, Status.OFFICIAL, Status.APPROXIMATE).tolist()
            bare = reference.forward(None, *reference.TM07(e, n, inverse=True), np.zeros(e.size))
            correction = (result.x - bare[0]) + 1j * (result.y - bare[1])
            assert np.abs(np.diff(correction)).max() < 0.01 < np.abs(correction[0])
            assert np.abs(correction[out > 50_000]).max() < 1e-5
            back = transformer.inverse.transform(result.x, result.y, result.z)
            assert np.hypot(back.x - e, back.y - n).max() < 0.001
            assert (back.status == result.status).all()


@pytest.mark.parametrize("region", ["auto", "mainland"])
@pytest.mark.parametrize(("source", "target"), [("htrs07", "egsa87"), ("egsa87", "htrs07"), ("htrs07", "tm07")])
def test_the_fast_path_gives_the_same_statuses(grids, source, target, region):
    random = np.random.default_rng(1)
    x, y = random.uniform(14, 34, 60_000), random.uniform(30, 46, 60_000)
    x[:100], y[:100] = random.uniform(29.4, 29.7, 100), random.uniform(36.0, 36.2, 100)
    x, y = reference.TM87(x, y) if source == "egsa87" else (x, y)
    transformer = Transformer(source, target, region=region, allow_approximate=True)
    fast, slow = (transformer.transform(x[:count], y[:count], errors="nan") for count in (None, 5000))
    assert (fast.status[:5000] == slow.status).all()
    assert {Status.OFFICIAL, Status.APPROXIMATE if target != "tm07" else Status.OFFICIAL} <= set(slow.status)
    metres = 111_200 if target == "htrs07" else 1
    assert np.nanmax(np.hypot(fast.x[:5000] - slow.x, fast.y[:5000] - slow.y)) * metres < 1e-5


@pytest.mark.parametrize("words", [("33.5", "24"), ("24", "33.5"), ("500000", "1706719")])
def test_point_follows_the_advice(grids, cli, words):
    assert "--allow-approximate" in cli("point", *words, "--to", "egsa87").stderr
    done = cli("point", *words, "--to", "egsa87", "--allow-approximate", "--explain")
    assert done.stdout.count("after the equation") == 1
    *_, east, _, north, status = done.stdout.split()
    assert (float(east), float(north)) == pytest.approx(reference.forward(None, 24, 33.5, 0)[:2], abs=1)
    assert status == "approximate"
    assert "no promise of accuracy" in done.stderr
