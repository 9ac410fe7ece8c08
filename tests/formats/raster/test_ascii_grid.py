"""ESRI ASCII grids, checked by reading them with GDAL."""

import numpy as np
import pyproj
import pytest
import rasterio

import egsa87
from tests import reference
from tests.formats.raster.rasters import DEGREES_TILE, UTM_TILE, official, worst_miss, write

HEADER = "ncols 3\nnrows 2\nxllcorner 410000\nyllcorner 4500000\ncellsize 5\nNODATA_value -9999\n"
BODY = "-9999 201 202\n203 204 1234.56789012\n"
CENTRED = (
    "NCOLS\t3\r\nNROWS\t2\r\nXLLCENTER\t410002,5\r\nYLLCENTER\t4500002,5\r\nCELLSIZE\t5,0\r\nNODATA_VALUE\t-9999\r\n"
)


def grid(folder, text, name="in.asc"):
    (folder / name).write_bytes(text.encode())
    return folder / name


@pytest.mark.parametrize(
    ("name", "header", "body"),
    [
        ("in.asc", HEADER, BODY),
        ("in.txt", HEADER, BODY.replace("\n", " ")),
        ("in.ASC", CENTRED, BODY.replace(".", ",").replace("\n", "\r\n")),
    ],
)
def test_only_the_header_changes(grids, tmp_path, name, header, body):
    summary = egsa87.convert(grid(tmp_path, header + body, name), tmp_path / "out.asc", to="tm07")
    assert summary.output.read_bytes().endswith(b"\n" + body.encode())
    with rasterio.open(summary.output) as after:
        corner = reference.TM07(*reference.inverse(grids, 410_000, 4_500_010, 0)[:2])
        assert (after.transform.c, after.transform.f) == pytest.approx(corner, abs=0.002)
        assert (after.res, after.nodata) == ((5, 5), -9999)
        assert pyproj.Proj(after.crs.to_wkt())(24, 40) == pytest.approx(reference.TM07(24, 40), abs=0.001)


@pytest.mark.parametrize(("last", "dtype"), [("1234.56789012", "float64"), ("7", "int32"), ("3000000000", "float64")])
def test_every_digit_of_a_long_grid_reaches_a_geotiff(grids, tmp_path, monkeypatch, last, dtype):
    monkeypatch.setattr("egsa87.formats.raster.ascii_grid._CHUNK_BYTES", 1001)
    values = np.random.default_rng(0).integers(-500, 3000, 60_000)
    text = HEADER.replace("ncols 3", "ncols 300").replace("nrows 2", "nrows 200") + " ".join(
        [*map(str, values[1:]), last]
    )
    with rasterio.open(egsa87.convert(grid(tmp_path, text), tmp_path / "out.tif", to="tm07").output) as after:
        assert after.read(1).ravel().tolist() == [*values[1:], float(last)]
        assert after.dtypes == (dtype,)


@pytest.mark.parametrize(
    ("transform", "crs", "projection"),
    [(UTM_TILE, "EPSG:32634", {}), (DEGREES_TILE, "EPSG:4326", {"projection": None})],
)
def test_a_new_grid_has_square_cells_and_nodata_in_its_corners(grids, tmp_path, transform, crs, projection):
    summary = egsa87.convert(write(tmp_path / "in.tif", transform, crs), tmp_path / "out.asc", to="egsa87")
    assert worst_miss(summary.output, official(grids, transform, **projection)) < 0.05
    assert "cellsize" in summary.output.read_text("ascii")
    with rasterio.open(summary.output) as after:
        assert (after.nodata, after.read(1).min(), after.crs.to_epsg()) == (-9999, -9999, 2100)


def test_the_heights_of_a_grid_are_converted(grids, tmp_path):
    summary = egsa87.convert(grid(tmp_path, HEADER + BODY), tmp_path / "out.asc", to="tm07", heights="ellipsoidal")
    values = np.loadtxt(summary.output, skiprows=6).ravel()
    rise = reference.inverse(grids, 410_000, 4_500_000, 200)[2] - 200
    assert values == pytest.approx([-9999, *(np.array([201, 202, 203, 204, 1234.568]) + rise)], abs=0.002)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + BODY[:-15], "promises 6 values, and it holds 5"),
        ("\ufeff" + HEADER + BODY, "byte order mark"),
        (HEADER + BODY + "7", "promises 6 values, and it holds 7"),
        (HEADER + BODY.replace("204", "2O4"), "line 8 has '2O4'"),
        (HEADER + BODY.replace("201 202", "201;202"), "line 7 has '201;202'"),
        (HEADER.replace("nrows 2\n", "") + BODY, "ncols or nrows"),
        (HEADER.replace("cellsize 5\n", "") + BODY, "cut or damaged"),
    ],
)
def test_a_damaged_grid_is_refused(grids, tmp_path, text, cause):
    with pytest.raises(egsa87.InputError, match=cause):
        egsa87.convert(grid(tmp_path, text), tmp_path / "out.asc", to="tm07")


def test_a_grid_is_never_a_list_and_a_list_may_end_in_asc(grids, tmp_path):
    with pytest.raises(egsa87.InputError, match=r"raster.*\.asc"):
        egsa87.convert(grid(tmp_path, HEADER + BODY, "in.txt"), tmp_path / "out.csv", to="tm07", skip_bad=True)
    points = grid(tmp_path, "T1 410000.000 4500000.000\nT2 410010.000 4500010.000\n")
    assert egsa87.convert(points, tmp_path / "out.asc", to="tm07").points == 2
    layer = egsa87.convert(points, tmp_path / "layer.gpkg", to="egsa87").output
    assert egsa87.convert(layer, tmp_path / "back.asc", to="tm07").points == 2


def test_what_a_grid_cannot_hold_is_refused(grids, tmp_path):
    with pytest.raises(egsa87.InputError, match=r"3 bands of uint8.*use \.tif"):
        egsa87.convert(write(tmp_path / "in.tif", values=np.ones((3, 9, 9), "uint8")), tmp_path / "o.asc", to="egsa87")
    with rasterio.open(egsa87.convert(tmp_path / "in.tif", tmp_path / "o.tif", to="egsa87").output) as after:
        assert after.count == 3
