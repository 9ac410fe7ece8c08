"""What goes in and what comes out."""

import pickle
import shutil
import subprocess
import sys

import numpy as np
import polars as pl
import pytest

import egsa87
from egsa87 import Egsa87Error, InputError, OptionError, PointError, Status, Transformer
from tests import reference


@pytest.fixture
def transformer(grids):
    return Transformer("htrs07", "egsa87")


@pytest.mark.parametrize("shape", [(), (0,), (1,), (5,), (2, 3), (2, 0, 3)])
def test_the_shape_that_came_in_comes_out(transformer, grids, shape):
    lon, lat = np.full(shape, 23.7), np.full(shape, 38.0)
    result = transformer.transform(lon, lat, 100)
    assert {result.x.shape, result.y.shape, result.z.shape, result.status.shape} == {shape}
    assert result.status.dtype == np.uint8
    assert result.x == pytest.approx(np.full(shape, reference.forward(grids, 23.7, 38.0, 100.0)[0]), abs=1e-5)
    assert (lon == 23.7).all() and (lat == 38.0).all()


@pytest.mark.parametrize("kind", [list, tuple, pl.Series, np.float32, lambda values: np.array(values, ">f8")])
def test_other_containers(transformer, grids, kind):
    result = transformer.transform(kind([23.5, 24.0]), kind([38.0, 39.0]))
    assert result.y == pytest.approx(reference.forward(grids, *np.array([[23.5, 24], [38, 39], [0, 0]]))[1], abs=1e-5)


def test_scalars_give_floats_and_no_height_is_made_up(transformer):
    result = transformer.transform(24, np.float64(38))
    assert (type(result.x), type(result.y), result.z, f"{result.status}") == (float, float, None, "official")


def test_a_result_never_shares_memory_with_the_input():
    lon, lat, h = np.array([23.7]), np.array([38.0]), np.array([5.0])
    result = Transformer("htrs07", "htrs07", heights="keep").transform(lon, lat, h)
    assert not any(np.shares_memory(a, b) for a, b in ((lon, result.x), (lat, result.y), (h, result.z)))


@pytest.mark.parametrize("lon", [[23.7, None], pl.Series([23.7, None]), np.ma.array([23.7, 23.7], mask=[0, 1])])
def test_missing_values_are_invalid(transformer, lon):
    assert transformer.transform(lon, [38, 38], errors="nan").status.tolist() == [Status.OFFICIAL, Status.INVALID]


def test_the_error_names_the_first_bad_point_and_survives_a_pickle(transformer):
    with pytest.raises(PointError) as caught:
        transformer.transform([[23.7, 23.7], [38.0, np.nan]], [[38, 38], [23.7, 38]])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.index, error.code, str(error)) == ((1, 0), "swapped", str(caught.value))
    assert "index (1, 0)" in str(error)


@pytest.mark.parametrize("point", [([23.7, 24], [38]), (["23.7"], ["38"]), ([23.7], [38], [1, 2]), ([1j], [38])])
def test_malformed_input(transformer, point):
    with pytest.raises(InputError):
        transformer.transform(*point)


def test_geocentric_coordinates_need_z():
    with pytest.raises(InputError, match="z is needed"):
        Transformer("htrs07-xyz", "htrs07").transform(4382064.771, 2023782.319)


@pytest.mark.parametrize(
    "option", [{"method": "best"}, {"region": "crete"}, {"heights": "sea"}, {"threads": 0}, {"repair": "shift"}]
)
def test_wrong_options(option):
    with pytest.raises(OptionError, match=next(iter(option))):
        Transformer("htrs07", "egsa87", **option)


def test_it_is_immutable(transformer):
    with pytest.raises(AttributeError):
        transformer.method = "shift"


def test_a_pickle_carries_the_grids(grids, tmp_path, monkeypatch):
    monkeypatch.delenv("EGSA87_GRID_DIR")
    folder = shutil.copytree(grids, tmp_path / "grids")
    packed = pickle.dumps(Transformer("htrs07", "egsa87", grid_dir=folder))
    shutil.rmtree(folder)
    assert pickle.loads(packed).transform(23.7, 38).x == pytest.approx(
        reference.forward(grids, 23.7, 38, 0)[0], abs=1e-5
    )


@pytest.mark.parametrize(
    ("source", "method", "metres"), [("htrs07", "official", 0.1), ("htrs07", "shift", 1), ("wgs84", "official", 1)]
)
def test_accuracy(source, method, metres):
    transformer = Transformer(source, "egsa87", method)
    assert transformer.accuracy == transformer.inverse.accuracy == metres


def test_every_public_name_resolves_and_errors_share_a_base():
    from egsa87 import analysis, reports

    found = [getattr(package, name) for package in (egsa87, analysis, reports) for name in package.__all__]
    assert all(map(callable, found))
    assert all(issubclass(kind, Egsa87Error) for kind in found if kind.__name__.endswith("Error"))


def test_a_small_job_imports_nothing_heavy():
    script = (
        "import sys; from egsa87.cli.main import app; import egsa87\n"
        "app('point 38 23.7 --to egsa87 --method helmert'.split(), standalone_mode=False)\n"
        "egsa87.Transformer('wgs84', 'egsa87', 'helmert').transform([23.7] * 10_000, [38] * 10_000)\n"
        "print({'llvmlite', 'polars', 'pyproj', 'rich', 'scipy', 'pooch'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script], capture_output=True, encoding="utf-8", check=True
    )
    assert done.stdout.splitlines()[-1] == "set()"


@pytest.mark.parametrize("target", ["htrs07", "tm07", "egsa87"])
def test_the_centre_of_the_earth_is_refused(target):
    with pytest.raises(egsa87.PointError):
        Transformer("htrs07-xyz", target, "helmert").transform(0.0, 0.0, 0.0)
