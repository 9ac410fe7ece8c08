import pickle
import struct

import numpy as np
import pytest
import rasterio

from egsa87 import GridError, InputError, OptionError, PointError, Status, Transformer
from tests import reference


def test_orthometric_heights_both_ways(grids, geoid):
    lon, lat, h = reference.random_points(300)
    sea_level = h - reference.surface(geoid)(*reference.TM07(lon, lat))
    transformer = Transformer("htrs07", "egsa87", region="mainland", heights="orthometric")
    result = transformer.transform(lon, lat, h)
    assert result.z == pytest.approx(sea_level, abs=1e-6)
    assert result.x == pytest.approx(reference.forward(grids, lon, lat, h)[0], abs=1e-5)
    for back in (transformer.inverse, Transformer("egsa87", "htrs07", region="mainland", heights="orthometric")):
        assert back.transform(result.x, result.y, result.z).z == pytest.approx(h, abs=1e-5)
    assert transformer.transform(lon[0], lat[0], h[0]).z == pytest.approx(sea_level[0], abs=1e-6)


def test_within_htrs07_the_output_has_h_above_sea_level_and_the_inverse_undoes_it(geoid):
    transformer = Transformer("htrs07", "tm07", heights="orthometric")
    result = transformer.transform(23.7, 38.0, 100.0)
    assert result.z == pytest.approx(100 - reference.surface(geoid)(result.x, result.y), abs=1e-6)
    assert transformer.inverse.transform(result.x, result.y, result.z).z == pytest.approx(100, abs=1e-6)


def test_the_geoid_at_the_worked_example(official_geoid):
    result = Transformer("tm07", "tm07", heights="orthometric").transform(566446.108, 2529618.096, 0.0)
    assert result.z == pytest.approx(-40.677, abs=0.001)


def test_keep_passes_the_value_through_and_still_uses_it(grids):
    result = Transformer("htrs07", "egsa87", heights="keep").transform([23.7, 0], [38, 0], [2900.5, 7], errors="nan")
    assert result.z[0] == 2900.5 and np.isnan(result.z[1])
    assert result.y[0] == pytest.approx(reference.forward(grids, 23.7, 38, 2900.5)[1], abs=1e-5)


def test_refusals(grids, trust_synthetic):
    with pytest.raises(GridError, match="need a geoid"):
        Transformer("htrs07", "egsa87", heights="orthometric")
    with pytest.raises(GridError, match="not a geoid"):
        Transformer("htrs07", "egsa87", heights="orthometric", geoid=grids / "dE_2km_V1-0.grd")
    with pytest.raises(OptionError, match="not a height"):
        Transformer("htrs07-xyz", "egsa87", heights="keep")
    transformer = Transformer("htrs07", "egsa87", heights="orthometric", geoid=trust_synthetic.geoid)
    with pytest.raises(PointError, match="does not cover Kastellorizo"):
        transformer.transform(29.5845, 36.1445, 290)
    with pytest.raises(InputError, match="z is needed"):
        transformer.transform(23.7, 38)


def planted(lon, lat):
    return 30 + 2 * (lon - 23) + 3 * (lat - 37)


def write_geoid(path):
    """Nodes from 23° to 25° E by 0.5° and from 37° to 39° N by 0.25°, with none at the north-east corner."""
    nodes = planted(*np.meshgrid(np.linspace(23, 25, 5), np.linspace(37, 39, 9))).astype("f4")
    nodes[-1, -1] = -88.8888
    if path.suffix == ".gtx":
        path.write_bytes(struct.pack(">4d2i", 37, 23, 0.25, 0.5, 9, 5) + nodes.astype(">f4").tobytes())
        return path
    place = rasterio.Affine(0.5, 0, 22.75, 0, -0.25, 39.125)
    with rasterio.open(path, "w", "GTiff", 5, 9, 1, "EPSG:4258", place, "float32", -88.8888) as file:
        file.write(nodes[::-1], 1)
    return path


@pytest.mark.parametrize("name", ["γεωειδές, 1.gtx", "γεωειδές, 1.tif"])
def test_proj_geoid_formats(tmp_path, name):
    path = write_geoid(tmp_path / name)
    packed = pickle.dumps(Transformer("htrs07", "tm07", heights="orthometric", geoid=path))
    result = pickle.loads(packed).transform([23.7, 26.0, 24.99], [38.1, 38.1, 38.99], 100, errors="nan")
    assert result.z[0] == pytest.approx(100 - planted(23.7, 38.1), abs=1e-5)
    assert result.status[1] == Status.OUTSIDE and np.isnan([result.x[1], result.z[1]]).all()
    if path.suffix == ".gtx":
        assert result.status[2] == Status.OUTSIDE
    else:  # PROJ uses the cell's other corners, and never the no-data mark
        assert 100 - planted(25, 39) < result.z[2] < 100 - planted(24.5, 38.75)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(GridError, match="cut"):
        Transformer("htrs07", "tm07", heights="orthometric", geoid=path)


@pytest.mark.parametrize("name", ["synthetic", "geoid.tif"])
def test_a_large_array_has_the_heights_of_small_ones(grids, geoid, tmp_path, name):
    path = geoid if name == "synthetic" else write_geoid(tmp_path / name)
    transformer = Transformer("htrs07", "egsa87", heights="orthometric", geoid=path, threads=3)
    points = np.array([[23.7, 24.2, 29.5, np.nan, 10.0], [38.1, 37.6, 36.155, 38.0, 38.0], [5.0, 900.0, 0, 0, 0]])
    small, large = (transformer.transform(*np.tile(points, times), errors="nan") for times in (1, 60_000))
    assert small.status.tolist() == [Status.OFFICIAL] * 2 + [Status.OUTSIDE, Status.INVALID, Status.OUTSIDE]
    assert np.array_equal(large.status, np.tile(small.status, 60_000))
    assert np.allclose(large.z, np.tile(small.z, 60_000), rtol=0, atol=1e-5, equal_nan=True)
