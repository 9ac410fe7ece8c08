"""The core gives the same answers on QGIS's GDAL as on pyproj, rasterio and tifffile."""

import numpy as np
import pyproj
import pytest
import rasterio
from rasterio.enums import ColorInterp

import egsa87
from egsa87.crs.definitions import definition
from egsa87.model.systems import SYSTEMS, get_system
from tests.formats.raster import rasters
from tests.formats.raster.rasters import DEGREES_TILE, TM07_TILE, spots

CODES = (2100, 4121, 4326, 4258, 4936, 3857, 3035, 32634, 25834, 23034, 4230, 4120, 4815, 7912, 9000, 4267, 27700, 5773)
TM87 = "+proj=tmerc +lon_0=24 +k=0.9996 +x_0=500000"
DEFINITIONS = [
    *(f"EPSG:{code}" for code in CODES),
    *(
        pyproj.CRS(code).to_wkt(dialect)
        for code in (2100, 32634, 23034, 4815)
        for dialect in ("WKT1_ESRI", "WKT1_GDAL")
    ),
    *(definition(system, island=island) for system in SYSTEMS.values() for island in (False, True)),
    *(f"{TM87} {datum}" for datum in ("+ellps=GRS80", "+datum=WGS84", "+ellps=GRS80 +towgs84=-199.87,74.79,246.62")),
    f"{TM87} +ellps=GRS80 +units=ft",
    "+proj=aeqd +lat_0=38.25 +lon_0=-0.75 +ellps=bessel +pm=athens",
    "+proj=tmerc +lat_0=34 +lon_0=23.7163375 +k=0.9999 +x_0=200000 +ellps=bessel",
    pyproj.CRS("EPSG:2100+5773").to_wkt(),
    *("EPSG:999999", 'PROJCS["cut', "C:\\survey.prj", 'LOCAL_CS["site",UNIT["metre",1]]'),
]


@pytest.fixture(params=[False, True], ids=["", "with GDAL's exceptions"])
def either_gdal(request, qgis):
    """Newer versions of QGIS turn them on."""
    qgis.call("gdal_exceptions", request.param)
    yield qgis
    qgis.call("gdal_exceptions", False)


def test_a_crs_is_recognised_alike(either_gdal):
    def name(text):
        try:
            return get_system(text).name
        except egsa87.Egsa87Error as error:
            return error.code

    found = dict(zip(DEFINITIONS, either_gdal.call("systems", DEFINITIONS), strict=True))
    assert found == {text: name(text) for text in DEFINITIONS}


def palette(dataset):
    dataset.write_colormap(1, {index: (index, 255 - index, 0, 255) for index in range(256)})


def described(dataset):
    dataset.update_tags(FLIGHT="Πτήση 7")
    dataset.update_tags(1, SENSOR="nir")
    dataset.descriptions, dataset.units, dataset.scales = ("depth",), ("cm",), (0.5,)
    dataset.write_mask(spots() < 100)
    dataset.build_overviews([2, 4])


def with_alpha(dataset):
    dataset.colorinterp = ColorInterp.red, ColorInterp.green, ColorInterp.blue, ColorInterp.alpha


RGB = np.stack([spots()] * 3)
WIDE = {"transform": DEGREES_TILE, "crs": "EPSG:4326"}
DEM = {"values": np.where(spots() > 200, -9999, spots() + 100.0)[None].astype("float32"), "nodata": -9999}
CASES = {
    "relabelled": ("tif", "tif", {"values": RGB, "compress": "jpeg", "photometric": "ycbcr", "tiled": True}, {}),
    "to a foreign CRS": ("tif", "tif", {"transform": TM07_TILE, "crs": definition(SYSTEMS["tm07"])}, {"to": "32634"}),
    "described": ("tif", "tif", {**WIDE, "edit": described, "compress": "lzw", "bigtiff": "yes"}, {}),
    "palette": ("tif", "png", {**WIDE, "edit": palette}, {}),
    "alpha": ("tif", "tif", {"values": np.stack([spots()] * 4), "edit": with_alpha}, {"resampling": "cubic"}),
    "signed": ("tif", "tif", {**WIDE, "values": -spots()[None].astype("int16")}, {}),
    "DEM": ("tif", "tif", {**DEM, "crs": "EPSG:32634+5773"}, {"heights": "orthometric"}),
    "vertical CRS": ("tif", "tif", {**DEM, "crs": "EPSG:32634+5773"}, {}),
    "JPEG": ("jpg", "jpg", {"values": RGB}, {}),
    "JPEG 2000": ("jp2", "jp2", {"reversible": "yes", "quality": 100}, {}),
    "ASCII grid": ("asc", "asc", {**DEM, "driver": "AAIGrid"}, {"heights": "orthometric"}),
    "classes": ("tif", "tif", {**WIDE, "values": spots()[None] // 100 * 7}, {}),
    "repaired": ("tif", "tif", {"crs": "EPSG:2100"}, {"repair": "shift"}),
}


def facts(path):
    with rasterio.open(path) as data:
        profile = {key: value for key, value in data.profile.items() if key not in ("crs", "transform")}
        bands = data.colorinterp, data.descriptions, data.units, data.scales, data.overviews(1), data.tags(1)
        colours = data.colormap(1) if data.colorinterp[0] is ColorInterp.palette else None
        corners = [data.transform @ corner for corner in ((0, 0), (data.width, data.height))]
        same = profile, bands, colours, data.tags(), data.crs, data.read_masks().tobytes()
        return same, np.array(corners), data.read().astype(float)


@pytest.mark.parametrize("case", CASES)
def test_a_raster_comes_out_as_from_the_command(qgis, official_grids, official_geoid, tmp_path, case):
    given, wanted, making, options = CASES[case]
    source, options = rasters.write(tmp_path / f"in.{given}", **making), {"to": "egsa87", **options}
    ours, theirs = (tmp_path / folder / f"εικόνα.{wanted}" for folder in ("qgis", "command"))
    ours.parent.mkdir(), theirs.parent.mkdir()
    summary = egsa87.convert(source, theirs, **options)  # first, since QGIS leaves statistics beside the input
    done = qgis.run("transformraster", INPUT=source, OUTPUT=ours, **{key.upper(): options[key] for key in options})
    assert {file.name for file in ours.parent.iterdir()} == {file.name for file in theirs.parent.iterdir()}
    found, expected = facts(ours), facts(theirs)
    assert found[0] == expected[0]
    assert np.abs(found[1] - expected[1]).max() < 1e-4 and np.abs(found[2] - expected[2]).max() < 1e-3
    assert len(done.warnings) == len(summary.notices) and summary.read in done.said[0]


def test_a_format_that_only_qgis_reads_and_a_crs_given_in_qgis(either_gdal, official_grids, tmp_path):
    source = rasters.write(tmp_path / "in.img", crs="EPSG:32635", driver="HFA")
    either_gdal.run("transformraster", INPUT=source, OUTPUT=tmp_path / "out.tif", assign="EPSG:32634")
    assert rasters.worst_miss(tmp_path / "out.tif", rasters.official(official_grids, rasters.UTM_TILE)) < 0.1


@pytest.mark.parametrize("ending", ["tif", "jpg"])
def test_a_cut_raster_is_refused(either_gdal, official_grids, tmp_path, ending):
    source = rasters.write(tmp_path / f"in.{ending}", values=np.random.default_rng(0).integers(0, 255, RGB.shape, "u1"))
    source.write_bytes(source.read_bytes()[:-5000])
    assert "cut or damaged" in either_gdal.refusal("transformraster", INPUT=source, OUTPUT=tmp_path / f"out.{ending}")
    assert not list(tmp_path.glob("*out*"))


def test_a_cancelled_raster_leaves_nothing(qgis, official_grids, tmp_path):
    source = rasters.write(tmp_path / "in.tif", values=np.zeros((1, 2000, 300), "u1"))
    values = {"INPUT": source, "RESAMPLING": "nearest", "OUTPUT": tmp_path / "out.tif"}
    assert not qgis.attempt("transformraster", **values, cancel_at=1).ok
    assert list(tmp_path.iterdir()) == [source]
