"""Hatt and TM3 on the simulated table, against PROJ."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import OptionError, PointError, Status, Transformer
from egsa87.geodesy.azimuthal_equidistant import AzimuthalEquidistant
from egsa87.model.explain import explain
from egsa87.model.job import Call
from egsa87.model.notices import notices_for
from egsa87.model.old.notices import gathered
from egsa87.model.old.sheet import BESSEL
from egsa87.model.operation import Operation
from tests import hatt_table, reference
from tests.hatt_table import ATHENS, from_degrees, from_hatt, hatt, index_of, tm3

pytestmark = [pytest.mark.usefixtures("table"), pytest.mark.filterwarnings("ignore:the data:UserWarning")]
TOLERANCE = 3e-4


def apart(result, expected):
    return np.max(np.hypot(result.x - expected[0], result.y - expected[1]))


def told(source, target, x, y):
    heard, operation = [], Operation(source, target)
    statuses = set(map(Status, np.ravel(operation.transform(x, y, call=Call(notice=heard.append)).status)))
    return dict(gathered([*dict.fromkeys(heard), *notices_for(operation, statuses, with_heights=False)]))


@given(st.floats(34.5, 42), st.floats(-75e3, 75e3), st.floats(-75e3, 75e3))
def test_the_projection_is_projs(latitude, x, y):
    ours, degrees = AzimuthalEquidistant(BESSEL, ATHENS, latitude), hatt((0, latitude))(x, y, inverse=True)
    assert np.hypot(*np.subtract(ours.geographic_to_plane(*degrees), (x, y))) < 2e-4
    assert reference.metres_apart(*ours.plane_to_geographic(x, y), *degrees) < 2e-4


@given(st.floats(-5e3, 30e3), st.floats(-5e3, 35e3))
def test_a_named_sheet_holds_beyond_its_border_both_ways(x, y):
    there = Transformer("hatt:10", "egsa87")
    assert apart(there.transform(x, y), expected := from_hatt(0, x, y)) < 1e-6
    assert apart(there.inverse.transform(*expected), (x, y)) < 1e-5


@pytest.mark.parametrize(
    ("lon", "lat", "number"),
    [
        (-0.001, 37.9, 10),
        (0.001, 37.9, 12),
        (-0.25, 37.9, 10),  # a tie
        (0.1, 37.78, 12),  # two outlines overlap
        (0.1, 37.77, 13),
        (0.3, 38.05, 12),  # beyond every outline
        (-1.1, 36.9, 86),
    ],
)
def test_each_point_takes_the_sheet_that_it_is_deepest_in(lon, lat, number):
    expected = from_degrees(index_of(number), ATHENS + lon, lat)
    given_as = {
        "old-geo": (ATHENS + lon, lat),
        "old-geo-athens": (lon, lat),
        "tm3-central": tm3(0)(ATHENS + lon, lat),
        "hatt:37d27,-0d27": hatt((-0.45, 37.45))(ATHENS + lon, lat),
    }
    on_a_border = lon == -0.25
    for name, point in list(given_as.items())[: 1 if on_a_border else None]:
        transformer = Transformer(name, "egsa87")
        assert apart(transformer.transform(*point), expected) < TOLERANCE
        assert apart(transformer.transform(*np.array([point, point]).T), expected) < TOLERANCE
        if not on_a_border:
            assert apart(transformer.inverse.transform(*expected), point) < (1e-8 if "geo" in name else TOLERANCE)
    assert Transformer("old-geo", "hatt").transform(ATHENS + lon, lat).sheet.startswith(f"{number}-")


def test_to_hatt_gives_each_point_its_sheet_in_the_shape_that_came():
    east, north = np.transpose([from_hatt(0, 5000, 9000), from_hatt(2, -5000, 9000), (2e5, 4.4e6), (np.nan, 0)])
    transformer = pickle.loads(pickle.dumps(Transformer("egsa87", "hatt")))
    result = transformer.transform(east.reshape(2, 2), north.reshape(2, 2), errors="nan")
    assert result.sheet.tolist() == [["10-Λιμνούλαι", "12-Πλαστίς-Άνω"], ["", ""]]
    assert result.status.tolist() == [[2, 2], [3, 4]]
    assert np.abs(np.subtract([result.x[0], result.y[0]], [[5000, -5000], [9000, 9000]])).max() < 1e-5
    with pytest.raises(PointError, match="from every Hatt sheet"):
        transformer.transform(east, north)
    with pytest.raises(OptionError, match="which sheet"):
        transformer.inverse  # noqa: B018


def test_a_sheet_in_two_parts():
    x, y = np.array([9000.0, 9000.0]), np.array([-30000.0, 4000.0])
    expected = np.transpose([from_hatt(4, x[0], y[0]), from_hatt(5, x[1], y[1])])
    transformer = Transformer("hatt:20", "egsa87")
    assert apart(transformer.transform(x, y), expected) < 1e-6
    assert apart(transformer.inverse.transform(*expected), (x, y)) < 1e-5


@given(st.floats(1.0, 1.75), st.floats(36.05, 36.7))
def test_what_is_written_in_a_sheet_of_two_parts_reads_back(lon, lat):
    """Far to the north, the north part's y is one that the south part has too."""
    transformer = Transformer("old-geo-athens", "hatt:20")
    for each in ((lon, lat), (1.3, 36.632)):
        there = transformer.transform(*each, errors="nan")
        assert there.status is Status.OUTSIDE or apart(transformer.inverse.transform(there.x, there.y), each) < 1e-8


def test_kastellorizo_is_not_taken_for_the_sheet_that_has_its_numbers():
    expected = from_hatt(index_of(387), 10500, -11500)
    assert apart(Transformer("hatt:387", "egsa87").transform(10500, -11500), expected) < 1e-6
    assert Transformer("egsa87", "hatt").transform(*expected).sheet.startswith("387-")
    assert Transformer("egsa87", "hatt", region="mainland").transform(*expected).sheet.startswith("261-")
    assert 29.5 < Transformer("hatt:387", "htrs07").transform(10500, -11500).x < 29.65


def test_heights_pass_and_other_datums_follow(grids):
    result = Transformer("hatt:10", "htrs07").transform(5000, 9000, 120.0)
    lon, lat, height = reference.inverse(grids, *from_hatt(0, 5000, 9000), 120.0)
    assert reference.metres_apart(result.x, result.y, lon, lat) < TOLERANCE
    assert (result.z, result.status) == (pytest.approx(height, abs=TOLERANCE), Status.APPROXIMATE)


def test_within_the_old_datum_no_table_is_needed(monkeypatch):
    monkeypatch.delenv("EGSA87_HATT")
    transformer = Transformer("hatt:38.15,-0.45", "tm3-central")
    assert apart(transformer.transform(-900, 700), tm3(0)(*hatt((-0.75, 38.25))(-900, 700, inverse=True))) < TOLERANCE
    assert transformer.accuracy == 0


@pytest.mark.parametrize(
    ("source", "target", "point", "words"),
    [
        ("hatt:10", "egsa87", (-15100, 9000), "over 15 km beyond sheet 10"),
        ("hatt:10", "tm3-central", (-15100, 9000), "over 15 km beyond sheet 10"),
        ("hatt:11", "egsa87", (20000, -16000), "axes swapped"),
        ("egsa87", "hatt:10", (900e3, 4.6e6), "list with --to hatt"),
        ("old-geo", "hatt:10", (29.0, 41.0), "list with --to hatt"),
        ("tm3-west", "egsa87", (200e3, 600e3), "from every Hatt sheet"),
        ("tm3-west", "egsa87", (436e3, 130e3), "axes swapped"),
        ("old-geo", "tm3-west", (28.0, 36.3), "too far from the middle"),
        ("old-geo", "hatt:38d03,0d03", (26.0, 38.0), "too far from the middle"),
    ],
)
def test_refusals_name_the_cause(source, target, point, words):
    transformer = Transformer(source, target)
    for x, y in (point, np.array([point, point]).T):
        with pytest.raises(PointError, match=words):
            transformer.transform(x, y)


def test_notices():
    plain = told("hatt:10", "egsa87", [5000.0], [9000.0])
    assert set(plain) == {"hatt-sheet", "old-datum"}
    assert "10 Λιμνούλαι" in plain["hatt-sheet"]
    assert "beyond-sheet" in told("hatt:10", "egsa87", [5000.0, -14900.0], [9000.0, 9000.0])
    assert f"as {hatt_table.MISPRINT}; 0.0160380" in told("old-geo-athens", "egsa87", -1.1, 36.9)["hatt-repair"]
    assert "hatt-repair" not in told("hatt:86", "tm3-central", 5000, 9000)
    assert "hatt-centre" in told("hatt:37.45,-0.15", "egsa87", 5000, 9000)
    assert "10/12 (2.0 m)" in told("old-geo-athens", "egsa87", [-0.01, 0.01], [37.9, 37.9])["sheet-border"]
    small_step = told("old-geo-athens", "egsa87", [-0.26, -0.24], [37.9, 37.9])
    assert "sheet-border" not in small_step
    assert "10 Λιμνούλαι, 11 Άγ.Ψευδάριον" in small_step["hatt-sheet"]
    assert "sheet-border" not in told("old-geo-athens", "hatt", [-0.01, 0.01], [37.9, 37.9])


def test_explain_shows_the_sheet_and_its_own_coordinates():
    steps = {step.code: step for step in explain(Operation("tm3-central", "egsa87"), *tm3(0)(ATHENS - 0.1, 37.9))}
    x, y = hatt((-0.25, 37.75))(ATHENS - 0.1, 37.9)
    assert "10 Λιμνούλαι" in steps["sheet"].title
    assert steps["sheet"].values == (("φ₀", "37°45′"), ("λ₀", "-0°15′"))
    assert steps["hatt"].values == (("x", f"{x:.3f}"), ("y", f"{y:.3f}"))
