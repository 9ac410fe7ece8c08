import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import InputError, OptionError, Transformer
from egsa87.analysis.common_points import make_pairs, read_pairs
from egsa87.analysis.fitting.fit import fit
from tests import planted, reference

PLANTED = {"tx": 190.0, "ty": -60.0, "tz": -250.0, "rx": 0.8, "ry": -0.5, "rz": 1.2, "ds": 2.5}


def plane(source, target):
    return make_pairs(source, target, None, None)


def codes(result):
    return {notice.code for notice in result.notices}


def test_seven_planted_parameters_come_back():
    points = planted.places(60)
    result = fit(make_pairs(points, planted.through(points, **PLANTED)))
    assert result.parameters == pytest.approx(PLANTED, abs=2e-3)
    assert result.rms < 1e-4
    assert result.vertical_rms < 1e-4
    assert result.determined


@pytest.mark.parametrize("heights", [3, 2])
def test_a_planted_shift_comes_back_with_or_without_heights(heights):
    points, shift = planted.places(20), {"tx": 150.0, "ty": -20.0, "tz": -300.0}
    result = fit(make_pairs(points, planted.through(points, **shift)[:heights].round(3)), "shift")
    assert result.parameters == pytest.approx(shift, abs=0.02)
    assert (result.vertical_rms is None) == (heights == 2)


def test_without_heights_the_fit_is_as_good_horizontally_and_admits_what_it_does_not_know():
    points = planted.places(300, reach=2.3)
    result = fit(make_pairs(points, planted.noisy(planted.through(points, **PLANTED)[:2], 0.015)))
    assert result.rms == pytest.approx(0.015 * 2**0.5, abs=0.002)
    assert not result.determined
    assert result.standard_errors["ds"] > 1
    for name, value in PLANTED.items():
        assert abs(result.parameters[name] - value) < 4 * result.standard_errors[name]
    # No height was fitted, so a height takes the official equation's way.
    moved = Transformer("htrs07", "egsa87", model=result.model).transform(*points)
    assert moved.z == pytest.approx(reference.forward(None, *points)[2], abs=1e-3)


def test_without_heights_distortions_do_not_throw_the_parameters_far(grids):
    points = planted.places(300, reach=2.3)
    result = fit(make_pairs(points, reference.forward(grids, *points)[:2]))
    assert result.parameters["tx"] == pytest.approx(203.4, abs=30)
    assert result.rms < np.sqrt(np.mean(np.square(reference.corrections(grids, *reference.TM07(*points[:2]))).sum(0)))


def test_points_without_a_height_still_count():
    points = planted.places(30)
    target = planted.through(points, **PLANTED)
    target[2, ::2] = np.nan
    result = fit(make_pairs(points, target))
    assert result.count == 30
    assert result.parameters == pytest.approx(PLANTED, abs=5e-3)
    assert [row["dh"] is None for row in result.to_dict()["residuals"][:2]] == [True, False]


def test_heights_can_be_set_aside_and_a_wrong_one_is_named():
    points = planted.places(30)
    target = planted.noisy(planted.through(points, **planted.OFFICIAL), 0.01)
    target[2, 6] += 2
    result = fit(make_pairs(points, target))
    assert (codes(result), result.height_outliers, result.count) == ({"heights-left-out"}, ["7"], 30)
    assert result.vertical_rms < 0.02
    kept = fit(make_pairs(points, target), use_heights=True)
    assert (codes(kept), kept.height_outliers) == ({"height-outliers"}, ["7"])
    assert fit(make_pairs(points, target), use_heights=False).vertical_rms is None


@pytest.mark.parametrize("kind", ["shift", "helmert"])
@pytest.mark.parametrize("spoil", ["zeros", "constant", "copied", "source zeros", "noise"])
def test_heights_that_are_plainly_not_ellipsoidal_are_left_out(kind, spoil):
    points = np.array(planted.places(20, reach=0.4))
    target = planted.noisy(planted.through(points, **planted.SHIFT), 0.01)
    if spoil == "source zeros":
        points[2] = 0
    else:
        target[2] = {"zeros": 0, "constant": 100, "copied": points[2], "noise": planted.noisy(target[2], 10)}[spoil]
    result = fit(make_pairs(points, target), kind)
    assert result.vertical_rms is None
    assert result.rms < 0.03
    assert "--all-heights" in result.notices[0].text
    assert fit(make_pairs(points, target), kind, use_heights=True).vertical_rms is not None


@pytest.mark.parametrize("zeros", [1, 12])
def test_a_zero_among_heights_does_not_spoil_the_fit(zeros):
    points = planted.places(20, reach=0.6)
    target = planted.through(points, **PLANTED)
    target[2, :zeros] = 0
    result = fit(make_pairs(points, target))
    assert result.parameters == pytest.approx(PLANTED, abs=0.02)
    assert result.height_outliers == [str(row + 1) for row in range(zeros)]


def test_heights_that_may_be_above_sea_level_are_pointed_out():
    points = planted.places(10, reach=0.001)
    target = planted.through(points, **planted.OFFICIAL)
    assert "heights-doubtful" not in codes(fit(make_pairs(points, target), "shift"))
    target[2] -= 7
    (notice,) = fit(make_pairs(points, target), "shift").notices
    assert "7.0 m" in notice.text and "--no-heights" in notice.text


def test_the_controllers_sea_level_heights_are_pointed_out(real):
    pairs = read_pairs(real / "controller-htrs07.txt", real / "controller-egsa87.txt")
    assert "heights-doubtful" in codes(fit(pairs, "shift"))


@given(st.tuples(*[st.floats(-60, 60)] * 3), st.sampled_from([0.001, 0.3, 2.0]))
def test_any_planted_shift_with_heights_comes_back(change, reach):
    shift = {name: value + more for (name, value), more in zip(planted.SHIFT.items(), change, strict=True)}
    points = planted.places(12, reach=reach)
    result = fit(make_pairs(points, planted.through(points, **shift).round(3)), "shift")
    assert result.parameters == pytest.approx(shift, abs=0.002)


@pytest.mark.parametrize("decimals", [3, 4])
def test_a_held_parameter_is_within_its_standard_errors_of_the_planted_one(decimals):
    points = planted.places(60, lon=23.5, lat=38.5, reach=2.3)
    result = fit(make_pairs(points, planted.through(points, **PLANTED)[:2].round(decimals)))
    for name, value in PLANTED.items():
        assert abs(result.parameters[name] - value) < 3 * result.standard_errors[name]


@given(st.floats(-179, 179), st.floats(0.3, 3), st.floats(-1e6, 1e6), st.integers(0, 1000))
def test_any_planted_similarity_comes_back(rotation, scale, tx, seed):
    source = planted.site(6, seed)
    result = fit(plane(source, planted.similar(source, tx, 4e6, scale, rotation)), "similarity")
    assert result.parameters == pytest.approx({"tx": tx, "ty": 4e6, "scale": scale, "rotation": rotation}, abs=1e-6)


def test_planted_affine_and_plane_shift_come_back_on_seven_digit_coordinates():
    x, y = source = planted.similar(planted.site(12))
    result = fit(plane(source, (12 + 1.001 * x + 0.002 * y, -7 - 0.003 * x + 0.998 * y)), "affine")
    assert [result.parameters[name] for name in "abcd"] == pytest.approx([1.001, 0.002, -0.003, 0.998], abs=1e-11)
    assert [result.parameters["tx"], result.parameters["ty"]] == pytest.approx([12, -7], abs=1e-4)
    assert fit(plane(source, (x + 3, y - 4)), "shift").parameters == pytest.approx({"tx": 3, "ty": -4})


@pytest.mark.parametrize("kind", ["similarity", "affine", "shift", "helmert"])
def test_standard_errors_match_the_scatter_of_repeated_experiments(kind):
    if kind in ("similarity", "affine"):
        source, systems = planted.site(25), (None, None)
        truth = planted.similar(source)
    else:
        source, systems = planted.places(25), ()
        truth = planted.through(source, **planted.SHIFT)
    sigma = np.array([[0.02], [0.02], [0.06]])[: len(truth)]
    fits = [fit(make_pairs(source, planted.noisy(truth, sigma, seed), *systems), kind) for seed in range(70)]
    for name in fits[0].parameters:
        scatter = np.std([result.parameters[name] for result in fits])
        assert np.mean([result.standard_errors[name] for result in fits]) == pytest.approx(scatter, rel=0.25)
    assert sum(bool(result.outliers) for result in fits) <= 3


@pytest.mark.parametrize(("count", "blunders"), [(5, {2: 1.0}), (12, {0: 50.0, 5: 50.0, 7: 0.3}), (400, {9: 0.15})])
def test_outliers_are_named_even_when_one_hides_another(count, blunders):
    source = planted.site(count)
    target = planted.noisy(planted.similar(source), 0.01)
    target[0, list(blunders)] += list(blunders.values())
    result = fit(plane(source, target))
    assert result.outliers == [str(row + 1) for row in blunders]
    assert result.count == count
    cleaned = fit(plane(source, target), exclude=result.outliers)
    assert cleaned.rms < 0.02
    assert [point["id"] for point in cleaned.to_dict()["left_out"]] == result.outliers


@pytest.mark.parametrize(("kind", "count"), [("similarity", 1), ("affine", 2), ("helmert", 2)])
def test_too_few_points_are_refused_however_often_they_repeat(kind, count):
    points = np.tile(planted.places(count), 4)
    with pytest.raises(InputError, match=f"cannot determine the parameters.*only {count}"):
        fit(make_pairs(points, planted.through(points, **planted.SHIFT)), kind)


@pytest.mark.parametrize(("kind", "grid"), [("affine", None), ("helmert", None), ("similarity", 100)])
def test_points_on_a_line_are_refused(kind, grid):
    points = np.linspace(23, 23.05, 12), np.linspace(38, 38.05, 12), np.zeros(12)
    pairs = make_pairs(points, planted.noisy(planted.through(points, **planted.SHIFT), 0.01))
    with pytest.raises(InputError, match="collinear"):
        fit(pairs, kind, grid=grid)
    assert fit(pairs, "similarity").rms < 0.02


def test_a_cluster_fits_but_does_not_determine_seven_parameters():
    points = planted.places(15, reach=0.001)
    result = fit(make_pairs(points, planted.noisy(planted.through(points, **planted.OFFICIAL), 0.01)))
    assert not result.determined
    assert "cannot determine seven parameters" in result.notices[0].text
    assert result.rms < 0.02


def test_a_narrow_strip_and_a_mirror_image_are_pointed_out():
    strip = planted.site(20) * np.array([[1], [0.02]])
    assert not fit(plane(strip, planted.similar(strip)), "affine").determined
    source = planted.site(8)
    assert "mirrored" in codes(fit(plane(source, source[::-1])))


def test_with_no_spare_point_no_accuracy_is_claimed():
    source = planted.site(2)
    result = fit(plane(source, planted.similar(source)))
    assert set(result.standard_errors.values()) == {None}
    assert result.model.accuracy is None
    assert "no-redundancy" in codes(result)


def test_a_target_on_one_spot_is_refused():
    with pytest.raises(InputError, match="no inverse"):
        fit(plane(planted.site(5), np.ones((2, 5))))


def test_kastellorizo_is_fitted_alone_or_left_out():
    island, mainland = planted.island_places(5), planted.places(8)
    on_island = planted.through(island, zone=planted.ISLAND_ZONE, **planted.ISLAND_SHIFT)
    assert fit(make_pairs(island, on_island), "shift").parameters == pytest.approx(planted.ISLAND_SHIFT, abs=1e-3)
    both = make_pairs(np.hstack([mainland, island]), np.hstack([planted.through(mainland, **planted.SHIFT), on_island]))
    result = fit(both, "shift")
    assert result.parameters == pytest.approx(planted.SHIFT, abs=1e-3)
    assert [point.id for point in result.sample.left_out] == ["9", "10", "11", "12", "13"]


def test_helmert_needs_the_two_datums():
    source = planted.site(5)
    with pytest.raises(InputError, match="fit a similarity"):
        fit(plane(source, source), "helmert")


@pytest.mark.parametrize("options", [{"model": "spline"}, {"grid": 0}, {"grid": np.nan}, {"margin": -1}, {"seed": -1}])
def test_wrong_options_are_refused(options):
    with pytest.raises(OptionError):
        fit(plane(planted.site(12), planted.site(12)), **options)


def test_an_unknown_point_cannot_be_excluded():
    with pytest.raises(InputError, match="no such point to exclude: 99"):
        fit(plane(planted.site(5), planted.site(5)), exclude=["99"])
