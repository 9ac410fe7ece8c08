"""Side files, and inputs that are refused."""

import numpy as np
import pyproj
import pytest
import rasterio
import tifffile
from rasterio import Affine
from rasterio.control import GroundControlPoint

import egsa87
from tests.formats.raster.rasters import UTM_TILE, codes, official, spots, worst_miss, write

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
WORLD = "0.5\n0\n0\n-0.5\n740000.25\n4204999.75\n"
NOISE = np.random.default_rng(0).integers(0, 256, (3, 200, 300), np.uint8)


def assert_refused(source, match, /, **options):
    before = set(source.parent.iterdir())
    with pytest.raises(egsa87.InputError, match=match) as refusal:
        egsa87.convert(source, source.with_stem("out"), to="egsa87", **options)
    assert set(source.parent.iterdir()) == before
    assert "/vsi" not in str(refusal.value)


@pytest.mark.parametrize(
    ("image", "world", "written", "content"),
    [
        ("in.tif", "in.tfw", "out.tfw", WORLD.encode()),
        ("in.PNG", "in.PGW", "out.pgw", WORLD.replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig")),
        ("in.jpg", "in.jpgw", "out.jgw", WORLD.encode("utf-16")),
        ("in.bmp", "in.wld", "out.bpw", WORLD.encode() + b"\n\x1a"),
    ],
)
def test_a_world_file_and_a_prj(grids, tmp_path, image, world, written, content):
    source = write(tmp_path / image, None, None)
    (tmp_path / world).write_bytes(content)
    (tmp_path / "in.prj").write_text(pyproj.CRS(32634).to_wkt("WKT1_ESRI"))
    output = egsa87.convert(source, source.with_stem("out"), to="egsa87").output
    assert worst_miss(output, official(grids, UTM_TILE)) < 0.1
    a, d, b, e, c, f = map(float, (tmp_path / written).read_text().split())
    centres = official(grids, UTM_TILE, marks=np.array([(0.5, 0.5), (299.5, 199.5)]))
    assert (
        np.abs(np.subtract(Affine(a, b, c, d, e, f) @ (np.array([0, 299]), np.array([0, 199])), centres)).max() < 0.005
    )
    assert pyproj.CRS((tmp_path / "out.prj").read_text()).to_epsg() == 2100


def test_a_world_file_that_disagrees_is_reported(grids, tmp_path):
    (tmp_path / "in.tfw").write_text(WORLD.replace("740000", "740010"))
    summary = egsa87.convert(write(tmp_path / "in.tif"), tmp_path / "out.tif", to="egsa87")
    assert worst_miss(summary.output, official(grids, UTM_TILE)) < 0.03
    assert "world-file-ignored" in codes(summary)


def test_an_aux_file_keeps_all_but_its_georeferencing(grids, tmp_path):
    source = write(tmp_path / "in.tif", None, None)
    (tmp_path / "in.tif.aux.xml").write_text(
        f"<PAMDataset><SRS>EPSG:32634</SRS><GeoTransform>{str(UTM_TILE.to_gdal())[1:-1]}</GeoTransform>"
        '<PAMRasterBand band="1"><Description>ύψος</Description></PAMRasterBand></PAMDataset>',
        encoding="utf-8",
    )
    output = egsa87.convert(source, tmp_path / "out.tif", to="egsa87").output
    assert worst_miss(output, official(grids, UTM_TILE)) < 0.03
    with rasterio.open(output) as after:
        assert (after.descriptions, after.crs.to_epsg()) == (("ύψος",), 2100)


@pytest.mark.parametrize("resampling", [None, "bilinear"])
def test_overviews_in_a_side_file(grids, tmp_path, resampling):
    with rasterio.Env(TIFF_USE_OVR=True), rasterio.open(write(tmp_path / "in.tif"), "r+") as dataset:
        dataset.build_overviews([2])
    assert (tmp_path / "in.tif.ovr").exists()
    output = egsa87.convert(tmp_path / "in.tif", tmp_path / "out.tif", to="egsa87", resampling=resampling).output
    with rasterio.open(output) as after:
        assert after.overviews(1) == [2]


def test_stale_side_files_never_stay_beside_the_output(grids, tmp_path):
    source = write(tmp_path / "in.tif")
    (tmp_path / "out.tif.aux.xml").write_text("<PAMDataset><GeoTransform>1,1,0,1,0,-1</GeoTransform></PAMDataset>")
    (tmp_path / "out.tfw").write_text(WORLD)
    assert_refused(source, "--force")
    egsa87.convert(source, tmp_path / "out.tif", to="egsa87", force=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.tif", "out.tif"]


def test_the_input_keeps_its_own_prj(grids, tmp_path):
    (tmp_path / "in.prj").write_text(pyproj.CRS(32634).to_wkt("WKT1_ESRI"))
    with pytest.raises(egsa87.InputError, match="would share"):
        egsa87.convert(write(tmp_path / "in.tif"), tmp_path / "in.png", to="egsa87", force=True)


def test_unplaced_rasters_are_refused(grids, tmp_path):
    assert_refused(write(tmp_path / "bare.tif", None, None), "no georeferencing")
    points = [GroundControlPoint(row, column, 740e3 + column, 4205e3 - row) for row, column in ((0, 0), (0, 9), (9, 0))]
    assert_refused(write(tmp_path / "scan.tif", None, gcps=points), "control points")
    for content, cause in (
        (WORLD[:-12], "six numbers"),
        ("0\n" * 4 + "740000\n4205000", "no size"),
        ("nan\n" * 6, "six"),
    ):
        (tmp_path / "bare.tfw").write_text(content)
        assert_refused(tmp_path / "bare.tif", cause)


def test_a_raster_that_leaves_the_model_is_refused(grids, tmp_path):
    assert_refused(write(tmp_path / "in.tif", Affine(0.02, 0, 24, 0, -0.01, 39), "EPSG:4326"), r"column \d+, row 0")


def test_a_huge_raster_is_refused_at_once(grids, tmp_path):
    size = {"width": 400_000, "height": 400_000, "count": 1, "dtype": "uint8", "blockxsize": 4096, "blockysize": 4096}
    rasterio.open(tmp_path / "in.tif", "w", transform=UTM_TILE, tiled=True, sparse_ok=True, **size).close()
    assert_refused(tmp_path / "in.tif", "the limits are")


@pytest.mark.parametrize("resampling", [None, "nearest"])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("in.tif", {}),
        ("in.tif", {"compress": "jpeg", "tiled": True}),
        ("in.tif", {"compress": "deflate", "edit": lambda dataset: dataset.build_overviews([2, 4])}),
        ("in.tif", {"edit": lambda dataset: dataset.write_mask(NOISE[0] > 9)}),
        *((f"in.{suffix}", {}) for suffix in ("jpg", "png", "bmp", "jp2")),
    ],
)
def test_a_cut_raster_is_refused(grids, tmp_path, name, options, resampling):
    source = write(tmp_path / name, values=NOISE, **options)
    content = source.read_bytes()
    for length in (0, 6, 200, *(len(content) * part // 8 for part in range(1, 8)), len(content) - 40):
        source.write_bytes(content[:length])
        assert_refused(source, "cut or damaged", resampling=resampling)


@pytest.mark.parametrize("compress", ["deflate", "jpeg"])
def test_damaged_pixels_are_refused_although_they_would_only_be_copied(grids, tmp_path, compress):
    source = write(tmp_path / "in.tif", values=NOISE // 4, compress=compress, tiled=True)
    with tifffile.TiffFile(source) as tiff:
        place = tiff.pages.first.dataoffsets[0] + 2000
    content = source.read_bytes()
    source.write_bytes(content[:place] + b"\xff\xd9" * 300 + content[place + 600 :])
    assert_refused(source, "cut or damaged")


def test_a_tag_of_the_wrong_type_is_refused(grids, tmp_path):
    """GDAL reads such a file, and crashes when it updates it."""
    with tifffile.TiffFile(source := write(tmp_path / "in.tif")) as tiff:
        place = tiff.pages.first.tags["StripOffsets"].offset + 2
    content = source.read_bytes()
    source.write_bytes(content[:place] + b"\x09" + content[place + 1 :])
    assert_refused(source, "cut or damaged")


@pytest.mark.parametrize("name", ["in.tif", "in.tif.msk", "in.tif.ovr", "in.tif.aux.xml"])
def test_a_description_of_another_file_is_not_followed(grids, tmp_path, name):
    other = write(tmp_path / "other.tif")
    write(tmp_path / "in.tif")
    (tmp_path / name).write_text(
        f'<VRTDataset rasterXSize="300" rasterYSize="200"><GeoTransform>{str(UTM_TILE.to_gdal())[1:-1]}</GeoTransform>'
        f'<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>{other}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    assert_refused(tmp_path / "in.tif", f"{name} is (not a GeoTIFF|cut or damaged)", source="EPSG:32634")


@pytest.mark.parametrize("suffix", ["tif", "png"])
def test_overviews_named_in_metadata_are_not_followed(grids, tmp_path, suffix):
    other = write(tmp_path / "other.tif", values=spots()[None, ::2, ::2])
    source = write(tmp_path / f"in.{suffix}")
    (tmp_path / f"in.{suffix}.aux.xml").write_text(
        f'<PAMDataset><Metadata domain="overviews"><MDI key="overview_file">{other}</MDI></Metadata></PAMDataset>'
    )
    assert_refused(source, "names another file")
