import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import InputError, OptionError
from egsa87.analysis.common_points import make_pairs, read_pairs
from egsa87.analysis.evaluation.control_errors import evaluate
from egsa87.analysis.evaluation.suspects import find_suspects
from egsa87.analysis.fitting.fit import fit
from tests import planted, reference


def test_the_statistics_are_those_of_planted_errors(grids):
    points = planted.places(101)
    east, north, _ = reference.forward(grids, *points)
    errors = np.arange(101) / 1000
    result = evaluate(make_pairs(points, (east + 0.6 * errors, north - 0.8 * errors)))
    found = result.to_dict()
    expected = {
        "count": 101,
        "min": 0,
        "max": 0.1,
        "p50": 0.05,
        "p90": 0.09,
        "p95": 0.095,
        "p99": 0.099,
        "rms": 0.05788,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-5)
    assert (result.d_east[-1], result.d_north[-1]) == pytest.approx((0.06, -0.08), abs=1e-5)
    assert (found["published"]["count"], found["published"]["p50"]) == (743, 0.041)


@pytest.mark.parametrize(("method", "parameters"), [("helmert", planted.OFFICIAL), ("shift", planted.SHIFT)])
@pytest.mark.parametrize("inverse", [False, True])
def test_each_method_is_exact_on_its_own_results_both_ways(method, parameters, inverse):
    points = planted.places(10)
    assert evaluate(make_pairs(points, planted.through(points, **parameters)), method, inverse=inverse).rms < 1e-3


def test_the_error_is_in_metres_whatever_the_systems_and_their_order(grids):
    points = planted.places(6)
    east, north, _ = reference.forward(grids, *points)
    degrees, tm07 = reference.TM87(east + 0.1, north, inverse=True), (*reference.TM07(*points[:2]), points[2])
    assert evaluate(make_pairs(degrees, tm07, "egsa87-geo", "tm07")).d_east == pytest.approx(0.1, abs=1e-4)


def test_a_missing_height_is_taken_from_the_other_side(grids):
    points = planted.places(6)
    assert evaluate(make_pairs(points[:2], reference.forward(grids, *points))).errors.max() < 0.004
    flat = evaluate(make_pairs(points[:2], reference.forward(grids, *points)[:2]))
    assert [notice.code for notice in flat.notices] == ["no-heights"]


def test_kastellorizo_is_compared_in_its_own_zone_and_drawn_in_its_place():
    island = planted.island_places(3)
    result = evaluate(make_pairs(island, planted.through(island, zone=planted.ISLAND_ZONE, **planted.ISLAND_SHIFT)))
    assert result.rms < 1e-4
    assert result.x.min() > 990_000


def test_large_errors_send_the_user_to_diagnose(grids):
    points = planted.places(8)
    assert "try-diagnose" in [notice.code for notice in evaluate(make_pairs(points, planted.through(points))).notices]


def test_points_outside_a_models_area_are_refused_or_accounted_for():
    source = planted.site(8)
    model = fit(make_pairs(source, planted.similar(source), None, None)).model
    source[0, 2] += 5000
    pairs = make_pairs(source, planted.similar(source), None, None)
    with pytest.raises(InputError, match=r"point 3: .* outside the area of the fitted model.*--skip-bad"):
        evaluate(pairs, model=model)
    for inverse in (False, True):
        result = evaluate(pairs, model=model, skip_bad=True, inverse=inverse)
        assert (result.count, result.sample.left_out[0].id, result.lon) == (7, "3", None)
        assert result.rms < 1e-6


def test_two_planes_need_a_model():
    source = planted.similar(planted.site(4))
    with pytest.raises(InputError, match=r"in egsa87 and egsa87.*--to.*for other pairs give --model"):
        evaluate(make_pairs(source, source, "egsa87", "egsa87"))


@pytest.mark.parametrize(("count", "bad"), [(8, [3]), (40, [0, 1, 2]), (743, [5, 300, 700])])
def test_suspects_are_the_planted_pillars(grids, count, bad):
    points = planted.places(count)
    target = planted.noisy(reference.forward(grids, *points)[:2], 0.02)
    target[1, bad] += 0.22
    assert evaluate(make_pairs(points, target)).suspects == [str(row + 1) for row in bad]


def test_a_suspect_is_one_that_disagrees_and_not_one_with_a_large_error():
    positions = planted.site(200).T
    vectors = planted.noisy(positions / 2000, 0.01)  # a slope, up to 1.4 m
    assert not find_suspects(positions, vectors).any()
    vectors[positions[:, 0] < 750] += 0.3  # a district that moves as one; only points on its very edge stand out
    assert not find_suspects(positions, vectors)[abs(positions[:, 0] - 750) > 70].any()
    middle = np.linalg.norm(positions - (1100, 2000), axis=1).argmin()
    vectors[middle] = 0
    assert find_suspects(positions, vectors)[middle]


def test_neighbouring_blunders_do_not_hide_each_other():
    positions = planted.site(50).T
    positions[1] = positions[0] + 1
    vectors = planted.noisy(np.zeros((50, 2)), 0.015)
    vectors[:2] += 0.3
    assert np.flatnonzero(find_suspects(positions, vectors)).tolist() == [0, 1]


def test_plain_noise_seldom_has_a_suspect():
    lists = [
        (planted.site(n, seed).T, planted.noisy(np.zeros((n, 2)), 0.04, seed + 99))
        for n in (6, 30, 300)
        for seed in range(50)
    ]
    assert sum(find_suspects(*points).any() for points in lists) <= 4


@given(st.integers(1, 30), st.floats(0, 0.02))
def test_coincident_or_exact_points_have_no_suspects(count, error):
    vectors = np.zeros((count, 2))
    vectors[0, 0] = error
    assert not find_suspects(np.zeros((count, 2)), vectors).any()


@pytest.mark.parametrize(
    ("attributes", "chosen", "reason"),
    [
        ({"Baseline (km)": ["31,5", "8,2", "100"], "rms": [0.01, 0.03, 0.02]}, 2, "shortest baseline"),
        ({"Μήκος βάσης": ["2 km", "900 m", ""]}, 2, "shortest baseline"),
        ({"baseline_km": [9, 20, 9], "HRMS": [0.03, 0.01, 0.02]}, 3, "best precision"),
        ({"PDOP": [3.1, 1.4, 2]}, 2, "lowest DOP"),
        ({"sats": [7, 9, 12]}, 3, "most satellites"),
        ({"base": ["098A", "007A", "050A"], "farms": [3, 2, 1]}, 1, "the first"),
    ],
)
def test_one_of_several_solutions_is_chosen_by_its_quality_and_never_by_its_error(attributes, chosen, reason):
    point = planted.places(1)
    lon, lat, h = np.repeat(point, 3, axis=1)
    target = np.repeat(planted.through(point, **planted.SHIFT), 3, axis=1)
    pairs = make_pairs((lon, lat + np.array([3, 2, 1]) * 1e-6, h), target, ids="AAA", attributes=attributes)
    result = evaluate(pairs, "shift")
    (choice,) = result.to_dict()["solutions"]
    assert (choice["id"], choice["solutions"], choice["chosen"]) == ("A", 3, chosen)
    assert choice["reason"].startswith(reason)
    assert result.errors == pytest.approx([0.111 * (4 - chosen)], abs=1e-3)


def test_distant_points_that_share_a_name_are_both_kept():
    points = planted.places(2)
    result = evaluate(make_pairs(points, planted.through(points, **planted.SHIFT), ids="AA"), "shift")
    assert (result.count, result.to_dict()["repeated"]) == (2, ["A"])


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (([23, 24], [38]), "all of one length"),
        (([23, "x"], [38, 39]), "sequences of numbers"),
        ((23, 38), "sequences of numbers"),
        (([23, 24], [38, np.nan]), "at index 1"),
        (([23], [38]), "must each have 1"),
    ],
)
def test_bad_arrays_are_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        make_pairs(source, ([4e5, 5e5], [4.2e6, 4.3e6]))


def test_no_points_and_no_pairs_are_refused():
    with pytest.raises(InputError, match="no common points"):
        evaluate(make_pairs(([], []), ([], [])))
    with pytest.raises(OptionError, match="read_pairs"):
        evaluate("control.csv")


def test_a_real_controller_applied_the_official_model(official_grids, real):
    result = evaluate(read_pairs(real / "controller-htrs07.txt", real / "controller-egsa87.txt"))
    assert (result.count, result.suspects) == (100, [])
    assert result.errors.max() < 0.002


def test_on_kastellorizo_it_says_that_the_method_was_replaced():
    points = planted.island_places(5)
    pairs = make_pairs(points, planted.through(points, zone=planted.ISLAND_ZONE, **planted.ISLAND_SHIFT))
    result = evaluate(pairs, "shift")
    assert (result.method, result.description) == ("official", "the official Kastellorizo shift")
    assert "method-replaced" in {notice.code for notice in result.notices}


@pytest.mark.parametrize(
    "durations", [("0:20", "1:05"), ("45:10", "1:05:00"), ("50 min", "1h 5min"), ("90s", "2"), ("40 λεπτά", "1,5 ώρες")]
)
def test_the_longer_occupation_wins_however_it_is_written(durations):
    points = np.tile(planted.places(1), 2)
    pairs = make_pairs(points, planted.through(points, **planted.SHIFT), ids="AA", attributes={"duration": durations})
    (choice,) = evaluate(pairs, "shift").sample.solutions
    assert (choice.chosen, choice.reason) == (2, "longest occupation")


@pytest.mark.parametrize("analyse", [evaluate, fit])
def test_two_sides_in_degrees_are_told_which_flag_names_the_datum(tmp_path, analyse):
    lon, lat, _ = planted.places(6)
    sides = (planted.write_list(tmp_path / name, "id,lat,lon", lat, lon) for name in ("a.csv", "b.csv"))
    with pytest.raises(InputError, match="give --to egsa87-geo"):
        analyse(read_pairs(*sides))
