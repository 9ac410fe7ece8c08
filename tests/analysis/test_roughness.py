import numpy as np
import pyproj
import pytest

from egsa87.analysis.common_points import make_pairs
from egsa87.analysis.fitting.fit import fit
from egsa87.analysis.point_lists import make_points
from egsa87.analysis.roughness.homogeneity import homogeneity
from egsa87.errors import GridError, InputError, OptionError
from tests import reference, synthetic

WEST, SOUTH = 300_000, 2_350_000  # in Thessaly


def write_grids(folder, east, north, west=WEST, south=SOUTH):
    for name, values in (("e.grd", east), ("n.grd", north)):
        header = "{}\n{}\n1000\n{}\n{}".format(*values.shape, south, west)
        np.savetxt(folder / name, values, fmt="%.2f", header=header, comments="")
    return folder / "e.grd", folder / "n.grd"


@pytest.fixture
def planted(tmp_path):
    """δE has one node 12 cm high; δN falls by 9 cm between two rows, and by exactly 7 cm between two others."""
    east, north = np.zeros((20, 30)), np.full((20, 30), 0.07)
    east[4, 6] = 12
    north[12:] -= 9
    north[17:] -= 7
    return write_grids(tmp_path, east, north)


def test_the_published_table_and_hot_spots(official_grids):
    found = homogeneity().to_dict()
    keys = ("count", "min_cm", "max_cm", "over_threshold")
    table = [[found[way][part][key] for key in keys] for way in ("west_east", "south_north") for part in ("dE", "dN")]
    assert table == [
        [171_768, -11.30, 16.96, 236],
        [171_768, -19.31, 18.53, 937],
        [171_754, -12.57, 19.85, 887],
        [171_754, -29.11, 13.03, 1106],
    ]
    places = " ".join(spot["place"] for spot in found["hot_spots"][:10])
    assert "Lemnos" in found["hot_spots"][0]["place"]
    assert all(name in places for name in ("Nafpaktos", "Corinth", "Fournoi"))
    for method, median, largest in (("helmert", 0.50, 2.4), ("shift", 0.59, 1.9)):
        assert found["methods_on_land"][method]["median_m"] == pytest.approx(median, abs=0.01)
        assert found["methods_on_land"][method]["max_m"] == pytest.approx(largest, abs=0.05)


def test_planted_steps_are_counted_and_placed(planted):
    result = homogeneity(planted)
    found = result.to_dict()
    assert found["west_east"]["dE"] == {"count": 20 * 29, "min_cm": -12, "max_cm": 12, "over_threshold": 2}
    assert found["south_north"]["dN"] == {"count": 19 * 30, "min_cm": -9, "max_cm": 0, "over_threshold": 30}
    ridge, peak = result.hot_spots
    assert (ridge.steps, ridge.peak_cm, ridge.y, ridge.land_nodes) == (30, -9, SOUTH + 11_500, 60)
    assert (peak.steps, peak.component, peak.x, peak.y) == (4, "dE", WEST + 5500, SOUTH + 4000)
    assert reference.metres_apart(peak.lon, peak.lat, *reference.TM07(peak.x, peak.y, inverse=True)) < 1
    assert homogeneity(planted, threshold_cm=12).hot_spots == ()


def test_sites_get_the_roughness_around_them(planted):
    lon, lat = reference.TM07(
        WEST + np.array([7500, 8500, 29_000 - 1, -50]), SOUTH + np.array([4500, 4500, 18_999, 0]), inverse=True
    )
    sites = homogeneity(planted, sites=make_points([*lon, 29.58], [*lat, 36.14])).sites
    assert [site.roughness_cm for site in sites] == [12, 0, 0, None, None]
    assert [site.advice for site in sites] == ["check", "smooth", "smooth", "outside", "kastellorizo"]
    in_egsa87 = make_points(*reference.forward(None, lon, lat, 0 * lon)[:2], "egsa87")
    assert homogeneity(planted, sites=in_egsa87).sites[0].x == pytest.approx(WEST + 7500, abs=3)


def test_a_grid_in_a_local_plane_has_no_places(tmp_path):
    files = write_grids(tmp_path, np.array([[0, 8], [0, 0]]), np.zeros((2, 2)), 0, 0)
    result = homogeneity(files, sites=make_points(10, 10, None))
    assert (result.hot_spots[0].place, result.sites[0].roughness_cm) == (None, 8)
    with pytest.raises(InputError, match="local plane"):
        homogeneity(files, sites=make_points(23, 38))


def test_the_lesser_methods_against_proj(grids):
    result, row, column = homogeneity(), 250, 140
    lon, lat = reference.TM07(synthetic.WEST + 2000 * column, synthetic.SOUTH + 2000 * row, inverse=True)
    official = np.array(reference.forward(grids, lon, lat, 0)[:2])
    shifted = pyproj.Transformer.from_pipeline("EPSG:1272").transform(lat, lon, direction="INVERSE")
    for method, position in (
        ("shift", reference.TM87(*shifted[::-1])),
        ("helmert", reference.forward(None, lon, lat, 0)[:2]),
    ):
        assert result.methods[method].values[row, column] == pytest.approx(np.hypot(*official - position), abs=0.001)


def test_the_grids_of_a_fitted_model():
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 60))
    pairs = make_pairs((x, y), (x * 1.001, y), None, None)  # a shift leaves 10 cm in 100 m for δE
    found = homogeneity(model=fit(pairs, "shift", grid=100).model).to_dict()
    assert found["west_east"]["dE"]["max_cm"] == pytest.approx(10, abs=0.5)
    assert found["south_north"]["dN"]["over_threshold"] == 0
    with pytest.raises(InputError, match="no correction grids"):
        homogeneity(model=fit(pairs, "shift").model)


def test_grids_that_do_not_belong_together_are_refused(tmp_path, grids):
    with pytest.raises(GridError, match="not on one lattice"):
        homogeneity(write_grids(tmp_path, np.zeros((2, 2)), np.zeros((2, 3))))
    with pytest.raises(GridError, match="δE first"):
        homogeneity((grids / "dN_2km_V1-0.grd", grids / "dE_2km_V1-0.grd"))


@pytest.mark.parametrize("threshold", [-1, float("nan"), float("inf")])
def test_a_threshold_must_be_a_size(threshold):
    with pytest.raises(OptionError):
        homogeneity(threshold_cm=threshold)
