import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

from egsa87 import InputError, Transformer
from egsa87.analysis.common_points import make_pairs, read_pairs
from egsa87.analysis.fitting import gridding
from egsa87.analysis.fitting.fit import fit
from egsa87.geodesy.box import Box
from tests import planted


def distorted(source):
    return planted.similar(source) + planted.ripples(source)


def fitted(source, target, step=20, **options):
    return fit(make_pairs(source, target, None, None), grid=step, **options)


def test_grids_absorb_a_smooth_distortion_and_cv_rms_foretells_the_error_at_new_points():
    source, fresh = planted.site(250), planted.site(500, seed=5)
    result = fitted(source, planted.noisy(distorted(source), 0.03), margin=200)
    moved = Transformer("source", "target", model=result.model).transform(*fresh)
    errors = np.hypot(*(planted.noisy(distorted(fresh), 0.03, seed=6) - (moved.x, moved.y)))
    assert result.grid.rms < result.cv_rms < 0.06 < 0.25 < result.rms
    assert result.cv_rms == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.15)
    assert result.outliers == []


def test_grids_gain_nothing_on_pure_noise_even_if_every_point_is_listed_twice():
    source = planted.site(100)
    result = fitted(np.tile(source, 2), np.tile(planted.noisy(planted.similar(source), 0.1), 2))
    assert result.cv_rms >= result.rms
    assert "grid-no-gain" in [notice.code for notice in result.notices]


def test_nothing_of_a_point_enters_its_own_prediction():
    source = planted.site(60)
    target = planted.noisy(distorted(source), 0.03)
    changed = target.copy()
    changed[:, 7] += (5, -3)
    before, after = fitted(source, target), fitted(source, changed)
    assert after.grid.cv_left[7] - before.grid.cv_left[7] == pytest.approx((5, -3), abs=1e-6)
    assert "8" in after.outliers


def test_the_folds_follow_the_seed():
    source = planted.site(40)
    first, again, other = (fitted(source, distorted(source), seed=seed).cv_rms for seed in (0, 0, 1))
    assert first == again != other


def test_cv_rms_counts_the_cost_of_a_coarse_step():
    source = planted.site(150)
    assert fitted(source, distorted(source), 400).cv_rms > 3 * fitted(source, distorted(source), 20).cv_rms


def test_one_source_point_may_have_two_targets():
    source = planted.site(40)
    source[:, 1] = source[:, 0]
    target = distorted(source)
    target[0, 1] += 0.2
    assert fitted(source, target).cv_rms < 0.3


@pytest.mark.parametrize("clustered", [False, True])
def test_tiles_give_nearly_the_one_spline_through_all_the_points(clustered):
    source = planted.site(1500)
    if clustered:
        source[:, 200:] = source[:, 200:] / 20 + np.array([[950], [1900]])
    vectors = planted.noisy(planted.ripples(source), 0.02).T
    lattice = gridding.Lattice.over(Box(500, 1500, 1500, 2500), 25)
    (east, _), smoothing = gridding.make_grids(source.T, vectors, lattice)
    nodes = np.dstack(np.meshgrid(np.arange(500, 1501, 25), np.arange(1500, 2501, 25))).reshape(-1, 2)
    whole = RBFInterpolator(source.T, vectors[:, 0], smoothing=smoothing)(nodes)
    assert np.sqrt(np.mean((east.values.ravel() - whole) ** 2)) < 0.01


def test_the_smoothing_is_that_of_least_leave_one_out_error():
    source = planted.site(50)
    points, vectors = source.T, planted.noisy(planted.ripples(source), 0.12).T
    _, smoothing = gridding.make_grids(points, vectors, gridding.Lattice.over(Box(500, 1500, 1500, 2500), 500))

    def error(smoothing):
        others = ~np.eye(50, dtype=bool)
        guesses = [RBFInterpolator(points[rows], vectors[rows], smoothing=smoothing)(points[~rows]) for rows in others]
        return np.sum((np.vstack(guesses) - vectors) ** 2)

    assert error(smoothing) < min(error(smoothing / 3), error(smoothing * 3))


def test_too_fine_a_step_is_refused_with_one_that_would_do():
    source = planted.site(20)
    with pytest.raises(InputError, match="limit of 4,000,000 nodes") as refusal:
        fitted(source, source, 0.1)
    advised = float(str(refusal.value).split()[-3])
    assert 0.5 < advised < 1
    assert gridding.Lattice.over(fit(make_pairs(source, source, None, None)).model.area.box, advised).step == advised


@pytest.mark.parametrize(("count", "cause"), [(9, "at least 10"), (gridding.MAX_POINTS + 1, "at most 50,000")])
def test_the_number_of_points_for_a_grid_is_limited(count, cause):
    with pytest.raises(InputError, match=cause):
        fitted(planted.site(count), planted.site(count))


def test_a_line_with_one_point_beside_it_cannot_be_cross_validated():
    source = np.array([np.arange(15.0) * 50, np.zeros(15)])
    source[1, 7] = 300
    with pytest.raises(InputError, match="lie on one line"):
        fitted(source, source)


def test_the_kastoria_map(real):
    result = fit(read_pairs(real / "kastoria-pairs.csv"), "similarity", grid=10)
    assert result.count == 1106
    assert result.rms == pytest.approx(0.436, abs=5e-4)
    assert 0.36 < result.cv_rms <= 0.40


def test_the_simulated_campaign(official_grids, capsys):
    runpy.run_path(Path(__file__).parents[2] / "examples" / "simulated_campaign.py")["main"]()
    printed = capsys.readouterr().out
    (line,) = (line for line in printed.splitlines() if line.startswith("median"))
    without_noise, measured, published = map(float, line.split()[1:])
    assert without_noise < 0.025
    assert without_noise < measured < published == 0.041
    assert "2470 simulated" in printed
    assert "743 other" in printed
