"""Classes, undeclared nodata, and empty cells that lie where no data may."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio import Affine
from scipy import ndimage

import egsa87
from tests import reference
from tests.formats.raster.rasters import DEGREES_TILE, codes, spots, worst_miss, write

DATA = Path(__file__).parents[2] / "data" / "rasters-and-clouds"
CORINE = np.array([111, 112, 121, 122, 131, 142, 211, 212, 221, 222, 223, 231, 242, 243, 311, 312, 313, 321, 323, 512])


def field(seed, smoothness, shape=(150, 200)):
    """Simulated ground, from 0 to 1."""
    values = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), smoothness)
    return (values - values.min()) / np.ptp(values)


def patches(names, count, shape=(150, 200)):
    """Simulated land cover: each cell has the class of the nearest of `count` places."""
    random, empty = np.random.default_rng(0), np.ones(shape, bool)
    empty.flat[random.choice(empty.size, count)] = False
    nearest = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    return random.choice(names, shape)[tuple(nearest)]


def islands(values):
    """A small patch of them where no regular sample falls."""
    sea = np.zeros((100, 4000))
    sea[20:80, 1400:1600] = values[:60]
    return sea


def cells_of(path):
    with rasterio.open(path) as dataset:
        return dataset.read(masked=True).compressed()


RASTERS = {
    "a mask": (field(0, 4) > 0.5, "uint8", "nearest"),
    "land cover": (patches(CORINE, 300), "uint16", "nearest"),
    "land cover as floats": (patches(CORINE, 300), "float32", "nearest"),
    "land cover numbered 1 to 44": (patches(np.arange(1, 45), 3000), "uint8", "nearest"),
    "a class for each cell": (patches(np.arange(1, 20), 60_000), "uint8", "nearest"),
    "numbered parcels": (patches(np.arange(5000), 400), "int32", "nearest"),
    "classes on small islands": (islands(patches(CORINE, 300)), "uint16", "nearest"),
    "an integer DEM": (np.rint(2000 * field(1, 6)), "int16", "bilinear"),
    "an integer DEM as floats": (np.rint(2000 * field(1, 6)), "float32", "bilinear"),
    "a plain": (np.rint(25 * field(2, 12)), "int16", "bilinear"),
    "a rough plain": (np.rint(25 * field(2, 12) + 3 * field(3, 0)), "int16", "bilinear"),
    "a coarse DEM with sea": (np.rint(np.maximum(0, 4000 * field(4, 1.2) - 2200)), "int16", "bilinear"),
    "a DEM of small islands": (islands(np.rint(300 * field(1, 6))), "int16", "bilinear"),
    "a grey photograph": (np.rint(255 * field(5, 0.5)), "uint8", "bilinear"),
    "a few fractions": (patches(np.array([0.25, 0.5]), 50), "float32", "nearest"),
    "graded classes with codes": (CORINE[(19 * field(6, 8)).astype(int)], "uint16", "nearest"),
}


@pytest.mark.parametrize(("values", "dtype", "method"), RASTERS.values(), ids=RASTERS)
def test_classes_are_told_from_measurements(grids, tmp_path, values, dtype, method):
    transform = DEGREES_TILE @ Affine.scale(300 / values.shape[1])
    source = write(tmp_path / "in.tif", transform, "EPSG:4326", values.astype(dtype)[None])
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87")
    assert f"resampled ({method})" in str(summary)
    assert f"the method is {method}" in dict(summary.notices)["resampled"]
    if method == "nearest":
        assert np.isin(cells_of(summary.output), values).all()


@pytest.mark.parametrize("name", ["classes.tif", "classes-float.tif"])
def test_classes_gain_no_value_unless_that_is_asked_for(grids, tmp_path, name):
    before = set(cells_of(DATA / name))
    assert set(cells_of(egsa87.convert(DATA / name, tmp_path / "a.tif", to="egsa87").output)) == before
    blended = egsa87.convert(DATA / name, tmp_path / "b.tif", to="egsa87", resampling="bilinear")
    assert len(set(cells_of(blended.output))) > len(before) == 8
    assert "classes-blended" in codes(blended)


@pytest.mark.parametrize("name", ["clc_crete.tif", "crete_hilda_plus_2019_states_GLOB-v1-0_wgs84-nn.tif"])
def test_real_land_cover_keeps_its_classes(official_grids, real, tmp_path, name):
    source = real / "gis" / name
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87", allow_approximate=True)
    assert np.array_equal(np.unique(cells_of(summary.output)), np.unique(cells_of(source)))


@pytest.mark.parametrize("resampling", [None, "cubic"])
@pytest.mark.parametrize(
    ("dtype", "filler", "nodata"),
    [
        ("float32", -9999, None),
        ("int16", -32768, None),
        ("float32", -3.4028235e38, None),
        ("int16", -9999, -1),
        ("float32", -1e30, None),
    ],
)
def test_undeclared_nodata_is_never_blended(grids, tmp_path, dtype, filler, nodata, resampling):
    values = np.where(field(0, 3) > 0.6, filler, 300 + 400 * field(1, 6)).astype(dtype)
    source = write(tmp_path / "in.tif", DEGREES_TILE, "EPSG:4326", values[None], nodata=nodata)
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87", resampling=resampling)
    with rasterio.open(summary.output) as after:
        every = after.read(1)  # as a program sees it that knows of no mask
    assert (np.isin(every, (values.min(), nodata or values.min())) | (abs(every - 500.0) < 205)).all()
    assert np.mean(cells_of(summary.output) == values.min()) == pytest.approx(np.mean(values < 0), abs=0.01)
    assert "dem-no-data" in codes(summary)


def test_an_empty_margin_beyond_the_grids_does_not_count(grids, tmp_path):
    summary = egsa87.convert(DATA / "nodata-margin.tif", tmp_path / "out.tif", to="egsa87")
    assert summary.accuracy == pytest.approx(0.1)
    assert not codes(summary) & {"beyond-grids", "approximate"}
    assert cells_of(summary.output).size == pytest.approx(cells_of(DATA / "nodata-margin.tif").size, rel=0.02)


def marked(path, transform, shape, places, *, everywhere=False):
    """Spots at these longitudes and latitudes, with nodata all round them."""
    marks = np.array([~transform @ place for place in places])
    values = spots(*shape, marks)
    near = ndimage.maximum_filter(values, 17) > 0
    return write(
        path, transform, "EPSG:4326", np.where(near | everywhere, values, 255).astype("uint8")[None], nodata=255
    )


def miss(summary, expected):
    return worst_miss(summary.output, tuple(np.transpose(expected)))


def test_the_whole_country_needs_no_flag_for_the_empty_sea(grids, tmp_path):
    transform = Affine(0.002, 0, 27.5, 0, -0.002, 36.4)
    source = marked(tmp_path / "in.tif", transform, (1200, 250), [(27.9, 36.2), (29.55, 36.12)])
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87")
    expected = [reference.forward(grids, 27.9, 36.2, 0)[:2], reference.forward(None, 29.55, 36.12, 0)[:2]]
    assert miss(summary, expected) < 0.05
    assert "kastellorizo-as-mainland" in codes(summary)
    assert "beyond the grids it is approximate" in str(summary)
    back = egsa87.convert(summary.output, tmp_path / "back.tif", to="wgs84")
    assert miss(back, [(27.9, 36.2), (29.55, 36.12)]) < 0.05
    assert "kastellorizo-read-as-mainland" in codes(back)


def test_the_island_in_a_corner_of_an_empty_raster_gets_its_own_zone(grids, tmp_path):
    source = marked(tmp_path / "in.tif", Affine(0.001, 0, 28.9, 0, -0.001, 36.3), (800, 300), [(29.5845, 36.1445)])
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87")
    assert miss(summary, [(732518.583, 4003068.479)]) < 0.05
    assert "kastellorizo" in codes(summary)


def test_a_margin_that_is_out_of_reach_is_left_behind(grids, tmp_path):
    source = marked(tmp_path / "in.tif", Affine(0.02, 0, 8, 0, -0.02, 41), (900, 250), [(22.5, 39.0)])
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87", resampling="bilinear")
    assert miss(summary, [reference.forward(grids, 22.5, 39.0, 0)[:2]]) < 0.05


def test_data_beyond_the_grids_is_refused_and_the_advice_works(grids, tmp_path):
    places = [(24.0, 34.9), (24.0, 33.9)]
    source = marked(tmp_path / "in.tif", Affine(0.004, 0, 23.8, 0, -0.004, 35), (100, 300), places, everywhere=True)
    with pytest.raises(egsa87.InputError, match=r"column 0, row \d+: .*--allow-approximate"):
        egsa87.convert(source, tmp_path / "out.tif", to="egsa87")
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87", allow_approximate=True)
    assert (
        miss(summary, [reference.forward(grids, *places[0], 0)[:2], reference.forward(None, *places[1], 0)[:2]]) < 0.05
    )
    assert "beyond-grids" in codes(summary)


@pytest.mark.parametrize(
    ("dtype", "bands", "nodata"), [("uint8", 3, None), ("uint16", 1, None), ("int16", 2, 0), ("float32", 1, -9999)]
)
def test_the_compiled_loop_gives_the_same_bytes(grids, tmp_path, monkeypatch, dtype, bands, nodata):
    limits = np.iinfo(dtype.replace("float32", "int16"))
    values = np.random.default_rng(0).integers(max(limits.min, -9000), limits.max + 1, (bands, 530, 560)).astype(dtype)
    values[:, :50] = limits.max
    values[values == 0] = 1
    source = write(tmp_path / "in.tif", values=values, nodata=nodata)
    plain = egsa87.convert(source, tmp_path / "plain.tif", to="egsa87", resampling="bilinear")
    monkeypatch.setattr("egsa87.formats.raster.pixels.COMPILED_FROM", 0)
    if nodata != 0:  # which some means come to, and then the loop's work is done again
        monkeypatch.delattr("egsa87.formats.raster.pixels.Sampler")
    compiled = egsa87.convert(source, tmp_path / "compiled.tif", to="egsa87", resampling="bilinear")
    assert compiled.output.read_bytes() == plain.output.read_bytes()


def test_threads_change_nothing(grids, tmp_path):
    source = write(tmp_path / "in.tif", values=np.random.default_rng(0).integers(0, 256, (1, 1100, 1600), np.uint8))
    one, three = (
        egsa87.convert(source, tmp_path / f"{count}.tif", to="egsa87", resampling="bilinear", threads=count).output
        for count in (1, 3)
    )
    assert one.read_bytes() == three.read_bytes()
