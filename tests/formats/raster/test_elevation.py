import re

import numpy as np
import pytest
import rasterio
from rasterio import Affine

import egsa87
from tests import reference
from tests.formats.raster.rasters import UTM34, codes, write

TILE = Affine(0.02, 0, 615_000, 0, -0.02, 4_437_000)
"""On Olympus."""


def test_a_dem_lands_where_a_cloud_would(grids, tmp_path):
    values = np.full((1, 50, 50), 2800, "float32")
    values[0, 0] = 2400
    source = write(tmp_path / "in.tif", TILE, values=values)
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87", heights="ellipsoidal")
    lon, lat = UTM34(*TILE @ (np.full(3, 25), np.full(3, 25)), inverse=True)
    east, north, h = reference.forward(grids, lon, lat, np.array([2800.0, 2400.0, 0.0]))
    with rasterio.open(summary.output) as after:
        assert after.transform @ (25, 25) == pytest.approx((east[0], north[0]), abs=0.001)
        assert after.read(1)[25, 25] == pytest.approx(h[0], abs=0.001)
    assert "at a height of 2,800 m" in summary.read
    stated = re.findall(r"(\d\.\d{3}) m", next(note.text for note in summary.notices if note.code == "dem-placed"))
    assert list(map(float, stated)) == pytest.approx(np.hypot(east - east[0], north - north[0])[1:], abs=0.001)


@pytest.mark.parametrize("resampling", [None, "cubic"])
def test_undeclared_nodata_is_kept_and_does_not_bleed(grids, tmp_path, resampling):
    values = np.full((1, 50, 50), 500, "float32")
    values[0, :30] = -9999
    source = write(tmp_path / "in.tif", TILE, values=values)
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87", heights="ellipsoidal", resampling=resampling)
    with rasterio.open(summary.output) as after:
        cells = after.read(1, masked=True).compressed()
    assert np.count_nonzero(cells == -9999) == pytest.approx(1500, rel=0.02)
    assert np.ptp(cells[cells != -9999]) < 0.001
    assert "dem-no-data" in codes(summary)
