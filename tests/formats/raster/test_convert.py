import json
import subprocess

import numpy as np
import pyproj
import pytest
import rasterio
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio import Affine
from rasterio.enums import ColorInterp, MaskFlags

import egsa87
from tests import reference
from tests.formats.raster.rasters import (
    DEGREES_TILE,
    HEIGHT,
    MARKS,
    TM07_TILE,
    UTM_TILE,
    WIDTH,
    codes,
    official,
    spots,
    worst_miss,
    write,
)

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
RGB = np.stack([spots(), spots() // 2, 255 - spots()])
RESAMPLED = {"to": "egsa87", "resampling": "bilinear"}
BOTH_WAYS = pytest.mark.parametrize("how", [{"to": "egsa87"}, RESAMPLED], ids=["copied", "resampled"])


def read(path):
    with rasterio.open(path) as dataset:
        return dataset.read()


def test_a_small_tile_only_gets_a_new_origin(grids, tmp_path):
    summary = egsa87.convert(write(tmp_path / "in.tif", TM07_TILE, None), tmp_path / "out.tif", to="egsa87")
    assert worst_miss(summary.output, official(grids, TM07_TILE, reference.TM07)) < 0.03
    with rasterio.open(summary.output) as after:
        assert (after.res, after.transform.b, after.crs.to_epsg()) == ((0.5, 0.5), 0, 2100)
        assert np.array_equal(after.read(1), spots())
    assert "not resampled" in str(summary)
    assert "point" not in str(summary)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.tif", "out.tif"]


def test_a_turned_tile_gets_rotation_terms_and_says_so(grids, tmp_path):
    summary = egsa87.convert(write(tmp_path / "ορθο #1!.tif"), tmp_path / "έξοδος #1!.tif", to="egsa87")
    assert worst_miss(summary.output, official(grids, UTM_TILE)) < 0.03
    assert np.array_equal(read(summary.output)[0], spots())
    assert "rotation-terms" in codes(summary)


@pytest.mark.parametrize("method", ["bilinear", "cubic"])
def test_asking_for_resampling_gives_north_up(grids, tmp_path, method):
    summary = egsa87.convert(write(tmp_path / "in.tif"), tmp_path / "out.tif", to="egsa87", resampling=method)
    assert worst_miss(summary.output, official(grids, UTM_TILE)) < 0.03
    with rasterio.open(summary.output) as after:
        assert after.transform[:2] + after.transform[3:5] == (0.5, 0, 0, -0.5)
        assert np.count_nonzero(after.read_masks(1)) == pytest.approx(WIDTH * HEIGHT, rel=0.002)


@pytest.mark.parametrize("transform", [DEGREES_TILE, Affine(0.015, 0, 21, 0, -0.02, 40.5)])
def test_degrees_are_resampled(grids, tmp_path, transform):
    summary = egsa87.convert(write(tmp_path / "in.tif", transform, "EPSG:4326"), tmp_path / "out.tif", to="egsa87")
    assert worst_miss(summary.output, official(grids, transform, None)) < 0.05
    assert "resampled" in codes(summary)


def test_to_degrees(grids, tmp_path):
    transform = Affine(100, 0, 300_000, 0, -100, 4_400_000)
    summary = egsa87.convert(write(tmp_path / "in.tif", transform, "EPSG:2100"), tmp_path / "out.tif", to="htrs07")
    assert worst_miss(summary.output, reference.inverse(grids, *transform @ tuple(MARKS.T), np.zeros(9))[:2]) < 0.05


def test_a_kink_of_the_grid_is_seen(grids, tmp_path):
    """A strip 2 km long, with the sharpest bend of the grids at its middle, where its corners show nothing."""
    east = reference.WEST + 2000.0 * np.arange(100, 300)
    north = reference.SOUTH + 2000.0 * 200
    bends = np.abs(np.diff(reference.corrections(grids, east, np.full(200, north))[0], 2))
    transform = Affine(0.1, 0, east[bends.argmax() + 1] - 1000, 0, -0.1, north + 2)
    marks = np.array([(column, 20.0) for column in (20, 5000, 9000, 10_000, 11_000, 19_980)])
    source = write(tmp_path / "in.tif", transform, None, spots(20_000, 40, marks)[None])
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87")
    assert "resampled" in codes(summary)
    assert worst_miss(summary.output, official(grids, transform, reference.TM07, marks)) < 0.05


@settings(max_examples=12)
@given(
    st.floats(100e3, 800e3), st.floats(1.95e6, 2.6e6), st.floats(-2, 2), st.sampled_from([0, 25, 180]), st.booleans()
)
def test_marks_land_within_a_tenth_of_a_pixel(grids, tmp_path, east, north, size, turn, flipped):
    transform = (
        Affine.translation(east, north) @ Affine.rotation(turn) @ Affine.scale(10**size, 10**size * (flipped or -1))
    )
    source = write(tmp_path / "in.tif", transform, None)
    output = egsa87.convert(source, tmp_path / "out.tif", to="egsa87", force=True).output
    assert worst_miss(output, official(grids, transform, reference.TM07)) < 0.1


def test_repair(grids, tmp_path):
    transform = Affine(0.05, 0, 476_000, 0, -0.05, 4_203_000)
    source = write(tmp_path / "in.tif", transform, "EPSG:2100")
    lon, lat, h = reference.inverse(None, *transform @ tuple(MARKS.T), np.zeros(9))
    output = egsa87.convert(source, tmp_path / "out.tif", repair="helmert").output
    assert worst_miss(output, reference.forward(grids, lon, lat, h)[:2]) < 0.03


@BOTH_WAYS
def test_pixel_is_point(grids, tmp_path, how):
    source = write(tmp_path / "in.tif", edit=lambda dataset: dataset.update_tags(AREA_OR_POINT="Point"))
    output = egsa87.convert(source, tmp_path / "out.tif", **how).output
    assert worst_miss(output, official(grids, UTM_TILE)) < 0.03
    with tifffile.TiffFile(output) as tiff:
        assert tiff.geotiff_metadata["GTRasterTypeGeoKey"] == 2


@BOTH_WAYS
def test_metadata_is_kept(grids, tmp_path, how):
    def describe(dataset):
        dataset.update_tags(TIFFTAG_ARTIST="Γραφείο", flight="7")
        dataset.update_tags(2, wavelength="840")
        dataset.update_tags(ns="IMAGERY", CLOUDCOVER="0")
        dataset.descriptions, dataset.units = ("ερυθρό", "nir"), ("%", "%")
        dataset.scales, dataset.offsets = (0.01, 0.02), (1, 2)
        dataset.build_overviews([2, 4])

    options = {"nodata": -9999, "compress": "lzw", "predictor": 2, "tiled": True, "interleave": "band"}
    source = write(tmp_path / "in.tif", crs="EPSG:32634+5773", values=RGB[:2].astype("int16"), edit=describe, **options)
    output = egsa87.convert(source, tmp_path / "out.tif", **how).output
    with rasterio.open(source) as before, rasterio.open(output) as after:
        for name in ("dtypes", "nodata", "descriptions", "units", "scales", "offsets", "colorinterp", "block_shapes"):
            assert getattr(after, name) == getattr(before, name)
        for band, domain in ((0, None), (2, None), (0, "IMAGERY"), (0, "IMAGE_STRUCTURE")):
            assert after.tags(band, domain) == before.tags(band, domain)
        assert after.overviews(1) == [2, 4]
        assert [part.to_epsg() for part in pyproj.CRS(after.crs.to_wkt()).sub_crs_list] == [2100, 5773]


@BOTH_WAYS
@pytest.mark.parametrize(
    "options",
    [
        {"compress": "jpeg", "photometric": "ycbcr", "jpeg_quality": 85, "tiled": True},
        {"compress": "jpeg"},
        {"compress": "webp", "webp_lossless": "YES"},
        {"compress": "zstd", "bigtiff": "YES"},
        {"compress": "packbits"},
        {},
    ],
)
def test_compression_is_kept(grids, tmp_path, how, options):
    source = write(tmp_path / "in.tif", values=RGB, **options)
    summary = egsa87.convert(source, tmp_path / "out.tif", **how)
    with rasterio.open(source) as before, rasterio.open(summary.output) as after:
        assert after.tags(ns="IMAGE_STRUCTURE") == before.tags(ns="IMAGE_STRUCTURE")
    assert summary.output.read_bytes()[:4] == source.read_bytes()[:4]
    assert ("recompressed" in codes(summary)) == (how is RESAMPLED and options.get("compress") == "jpeg")
    assert how is RESAMPLED or np.array_equal(read(summary.output), read(source))


def test_a_cog_keeps_its_pixels_and_is_told_to_be_none(program, grids, tmp_path):
    source = write(tmp_path / "in.tif", values=RGB, driver="COG", blocksize=128)
    summary = egsa87.convert(source, tmp_path / "out.tif", to="egsa87")
    assert np.array_equal(read(summary.output), RGB)
    assert "not-cog" in codes(summary)
    assert subprocess.run([program("gdalinfo"), summary.output], capture_output=True, check=True).stderr == b""


@pytest.mark.parametrize(("end", "cut"), [("4204999", True), ("4204999.75", False), ("4205000\r\n", False)])
def test_a_world_file_that_seems_cut_is_named(grids, tmp_path, end, cut):
    source = write(tmp_path / "in.tif", None, None)
    (tmp_path / "in.tfw").write_bytes(f"0.5\n0\n0\n-0.5\n476000.25\n{end}".encode())
    assert ("world-file-cut" in codes(egsa87.convert(source, tmp_path / "out.tif", to="egsa87"))) == cut


@pytest.mark.parametrize("lost", [1, 12])
def test_a_png_without_its_end_is_refused(grids, tmp_path, lost):
    source = write(tmp_path / "in.png")
    source.write_bytes(source.read_bytes()[:-lost])
    with pytest.raises(egsa87.InputError, match="no end chunk"):
        egsa87.convert(source, tmp_path / "out.png", to="egsa87")


@pytest.mark.parametrize("options", [{}, {"nbits": 1, "compress": "ccittfax4"}])
def test_a_palette_gets_no_new_colours(grids, tmp_path, options):
    top = 1 if options else 9
    palette = {0: (255, 255, 255, 255), top: (200, 0, 0, 255)}
    values = (spots()[None] > 100) * np.uint8(top)
    source = write(
        tmp_path / "in.tif", DEGREES_TILE, "EPSG:4326", values, lambda d: d.write_colormap(1, palette), **options
    )
    with rasterio.open(egsa87.convert(source, tmp_path / "out.tif", to="egsa87").output) as after:
        assert (set(np.unique(after.read())), after.colormap(1)[top]) == ({0, top}, palette[top])
    with pytest.raises(egsa87.InputError, match="palette"):
        egsa87.convert(source, tmp_path / "other.tif", **RESAMPLED)


@pytest.mark.parametrize("method", ["nearest", "bilinear", "cubic"])
@pytest.mark.parametrize("hidden_by", [-9999, np.nan, -3.4e38, "alpha", "mask", "mask file"])
def test_a_hole_neither_grows_nor_bleeds(grids, tmp_path, hidden_by, method):
    shown = np.ones((HEIGHT, WIDTH), bool)
    shown[50:150, 100:200] = False
    if hidden_by == "alpha":
        write(tmp_path / "in.tif", values=np.stack([shown * 77] * 3 + [shown * 255]).astype("uint8"))
    elif isinstance(hidden_by, str):
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=hidden_by == "mask"):
            write(tmp_path / "in.tif", values=(shown * 77).astype("uint8")[None], edit=lambda d: d.write_mask(shown))
    else:
        write(tmp_path / "in.tif", values=np.where(shown, 77, hidden_by).astype("float32")[None], nodata=hidden_by)
    output = egsa87.convert(tmp_path / "in.tif", tmp_path / "out.tif", to="egsa87", resampling=method).output
    with rasterio.open(output) as after, rasterio.open(tmp_path / "in.tif") as before:
        data = after.read(1, masked=True).compressed()
        assert after.mask_flag_enums == before.mask_flag_enums
    assert np.abs(data - 77.0).max() < 1e-4
    assert data.size == pytest.approx(shown.sum(), rel=0.002)


def test_interpolation_never_makes_nodata(grids, tmp_path):
    stripes = np.resize(np.array([-1, 1], "int16"), (1, HEIGHT, WIDTH))
    output = egsa87.convert(
        write(tmp_path / "in.tif", values=stripes, nodata=0), tmp_path / "out.tif", **RESAMPLED
    ).output
    assert np.count_nonzero(read(output)) == pytest.approx(WIDTH * HEIGHT, rel=0.002)


@pytest.mark.parametrize("dtype", ["int8", "uint16", "int32", "float64", "complex64"])
def test_every_type_is_resampled_in_its_own_range(grids, tmp_path, dtype):
    top = np.iinfo(dtype).max if "int" in dtype else 1e29
    source = write(tmp_path / "in.tif", values=np.where(spots() > 100, top, 0).astype(dtype)[None])
    after = read(egsa87.convert(source, tmp_path / "out.tif", to="egsa87", resampling="cubic").output)
    assert after.dtype == dtype
    assert after.real.sum(dtype=float) == pytest.approx(np.count_nonzero(spots() > 100) * float(top), rel=0.1)


def test_a_fourth_band_does_not_become_alpha(grids, tmp_path):
    source = write(tmp_path / "in.tif", values=np.concatenate([RGB, RGB[:1]]), photometric="rgb")
    with rasterio.open(egsa87.convert(source, tmp_path / "out.tif", **RESAMPLED).output) as after:
        assert (after.colorinterp[3], after.mask_flag_enums[0]) == (ColorInterp.undefined, [MaskFlags.per_dataset])


@BOTH_WAYS
def test_heights_of_a_dem(grids, geoid, tmp_path, how):
    values = np.full((1, HEIGHT, WIDTH), 500, "float32")
    values[0, :20] = -9999
    transform = UTM_TILE @ Affine.scale(20)
    source = write(tmp_path / "in.tif", transform, values=values, nodata=-9999)
    summary = egsa87.convert(source, tmp_path / "out.tif", heights="orthometric", **how)
    with rasterio.open(summary.output) as after:
        heights = after.read(1, masked=True)
        rows, columns = np.nonzero(~heights.mask)
        lon, lat, _ = reference.inverse(grids, *after.transform @ (columns + 0.5, rows + 0.5), np.zeros(rows.size))
    assert np.abs(heights.compressed() - (500 - reference.surface(geoid)(*reference.TM07(lon, lat)))).max() < 0.001
    assert rows.size == pytest.approx(WIDTH * (HEIGHT - 20), rel=0.002)
    assert "geoid" in codes(summary)


def test_heights_of_a_photograph_are_refused(grids, tmp_path):
    with pytest.raises(egsa87.InputError, match="--heights needs a DEM"):
        egsa87.convert(write(tmp_path / "in.tif"), tmp_path / "out.tif", to="egsa87", heights="ellipsoidal")


@BOTH_WAYS
@pytest.mark.parametrize("suffix", ["jpg", "png", "bmp", "jp2"])
def test_other_formats(grids, tmp_path, suffix, how):
    options = {"jpg": {"quality": 98}, "jp2": {"quality": 100, "reversible": "YES"}}.get(suffix, {})
    source = write(tmp_path / f"in.{suffix}", **options)
    output = egsa87.convert(source, tmp_path / f"out.{suffix}", **how).output
    assert worst_miss(output, official(grids, UTM_TILE)) < 0.05
    with rasterio.open(output) as after:
        assert after.crs.to_epsg() == 2100
    assert how is RESAMPLED or np.array_equal(read(output), read(source))
    assert b"32634" not in output.read_bytes()
    assert not [path for path in tmp_path.iterdir() if path.is_dir()]


@pytest.mark.parametrize(("first", "second"), [("png", "tif"), ("tif", "png"), ("bmp", "jp2")])
def test_a_change_of_format_keeps_the_pixels(grids, tmp_path, first, second):
    source = write(tmp_path / f"in.{first}", values=RGB)
    output = egsa87.convert(source, tmp_path / f"out.{second}", to="egsa87").output
    assert np.array_equal(read(output), RGB)
    assert worst_miss(output, official(grids, UTM_TILE)) < 0.03


def test_a_format_that_cannot_hold_the_pixels_is_refused(grids, tmp_path):
    with pytest.raises(egsa87.InputError, match="1 band of float32, which PNG cannot hold"):
        egsa87.convert(write(tmp_path / "in.tif", values=RGB[:1].astype("f4")), tmp_path / "out.png", to="egsa87")


@pytest.mark.parametrize("suffix", ["tif", "png", "jp2"])
@pytest.mark.parametrize(
    ("target", "transform", "expected", "named"),
    [
        ("egsa87", Affine(1e-6, 0, 29.5845, 0, -1e-6, 36.1445), (732518.583, 4003068.479), "egsa87-kastellorizo"),
        ("tm07", Affine(1e-6, 0, 29.5845, 0, -1e-6, 36.1445), (462605.350, 2001656.415), "tm07-kastellorizo"),
        ("tm07", Affine(1e-6, 0, 23.7, 0, -1e-6, 38), reference.TM07(23.7, 38), "tm07"),
        ("htrs07", Affine(1e-6, 0, 23.7, 0, -1e-6, 38), (23.7, 38), "htrs07"),
    ],
)
def test_old_gdal_reads_a_crs_that_has_no_code(program, grids, tmp_path, suffix, target, transform, expected, named):
    output = egsa87.convert(
        write(tmp_path / "in.tif", transform, "EPSG:4326"), tmp_path / f"out.{suffix}", to=target
    ).output
    run = subprocess.run([program("gdalinfo"), "-json", output], capture_output=True, check=True)
    info = json.loads(run.stdout)
    assert not run.stderr
    assert info["geoTransform"][::3] == pytest.approx(expected, abs=0.01 if target != "htrs07" else 1e-9)
    crs = pyproj.CRS(info["coordinateSystem"]["wkt"])
    # GDAL 3.12 leaves HTRS07's null shift out of a JPEG 2000, and PROJ would then choose its own way to WGS84.
    home = "EPSG:4326" if crs.is_bound else crs.geodetic_crs
    back = pyproj.Transformer.from_crs(crs, home, always_xy=True).transform(*expected)
    assert reference.metres_apart(*back, transform.c, transform.f) < 0.01
    assert egsa87.convert(output, tmp_path / "back.tif", to="wgs84").source == named


def test_a_scanned_map_follows_a_fitted_model(cli, tmp_path):
    planted = Affine.translation(411_000, 4_202_000) @ Affine.rotation(3) @ Affine.scale(1.0004)
    corners = [(x, y) for x in (900, 1100, 1300) for y in (1800, 2100)]
    rows = (f"P{n},{x},{y},{','.join(map(str, planted @ (x, y)))}\n" for n, (x, y) in enumerate(corners))
    (tmp_path / "pairs.csv").write_text("id,source_x,source_y,target_x,target_y\n" + "".join(rows))
    assert cli("fit", tmp_path / "pairs.csv", "-o", tmp_path / "model.json").exit_code == 0
    local = Affine(0.5, 0, 1000, 0, -0.5, 2000)
    source = write(tmp_path / "in.tif", local, None)
    there = egsa87.convert(source, tmp_path / "there.tif", model=tmp_path / "model.json").output
    assert worst_miss(there, (planted @ local) @ tuple(MARKS.T)) < 0.03
    back = egsa87.convert(there, tmp_path / "back.png", model=tmp_path / "model.json", inverse=True).output
    assert worst_miss(back, local @ tuple(MARKS.T)) < 0.03
    with rasterio.open(there) as placed, rasterio.open(back) as unplaced:
        assert placed.crs.to_epsg() == 2100
        assert not unplaced.crs.is_projected
