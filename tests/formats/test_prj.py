"""The .prj beside an input or an output, and a CRS that is only a name. UTM 34 numbers could pass for ΕΓΣΑ87."""

import struct

import ezdxf
import laspy
import numpy as np
import pyproj
import pytest
import shapely
from rasterio import Affine

from egsa87 import InputError, convert
from tests import reference
from tests.formats.las.clouds import UTM34, cloud, saved
from tests.formats.layers.files import geojson, make, read, said, square
from tests.formats.raster.rasters import DEGREES_TILE, write

pytestmark = pytest.mark.usefixtures("grids")
X, Y = 740_000.0, 4_185_000.0
"""By the shore on either reading, so that the land does not tell."""
TILE = Affine(0.5, 0, X, 0, -0.5, Y)


def prj(path, code):
    path.with_suffix(".prj").write_text(pyproj.CRS(code).to_wkt("WKT1_ESRI"))


def code_in(path):
    return pyproj.CRS(path.with_suffix(".prj").read_text()).to_epsg()


def one_point(crs=None):
    return cloud(np.array([[X], [Y], [0.0]]), crs=crs, version="1.2", point_format=3)


def unlabelled(path):
    """A file with no CRS that starts at X, Y."""
    if path.suffix == ".dxf":
        document = ezdxf.new()
        document.modelspace().add_point((X, Y))
        document.saveas(path)
    elif path.suffix == ".geojson":
        geojson(path, [{"type": "Point", "coordinates": [X, Y]}])
    elif path.suffix == ".gpkg":
        make(path, [shapely.Point(X, Y)], crs=None)
    else:
        write(path, TILE, crs=None) if path.suffix == ".tif" else saved(one_point(), path)
    return path


def place(path):
    if path.suffix == ".dxf":
        return ezdxf.readfile(path).modelspace()[0].dxf.location.xyz[:2]
    return laspy.read(path).xyz[0, :2] if path.suffix == ".las" else read(path).xyz[0, :2]


def shapefile(path):
    return make(path.with_suffix(".shp"), [square()])


@pytest.mark.parametrize("ending", ["las", "dxf", "geojson", "gpkg"])
def test_a_prj_is_followed(grids, tmp_path, ending):
    prj(source := unlabelled(tmp_path / f"in.{ending}"), 32634)
    output = convert(source, tmp_path / f"out.{ending}", to="egsa87").output
    east, north, _ = reference.forward(grids, *UTM34(np.array([X, X]), np.array([Y, Y]), inverse=True), np.zeros(2))
    assert list(place(output)) == pytest.approx([east[0], north[0]], abs=0.001)
    assert ending in ("geojson", "gpkg") or code_in(output) == 2100


def test_a_drawing_always_gets_a_prj(tmp_path):
    (tmp_path / "in.csv").write_text("id,E,N\nA,476000,4203000\n")
    there = convert(tmp_path / "in.csv", tmp_path / "there.dxf", to="EPSG:32634").output
    assert code_in(there) == 32634
    back = convert(there, tmp_path / "back.dxf", to="egsa87").output
    assert place(back) == pytest.approx((476_000, 4_203_000), abs=0.002)


def test_a_stale_prj_goes(tmp_path):
    prj(tmp_path / "out.las", 32634)
    convert(saved(one_point("EPSG:32634"), tmp_path / "in.las"), tmp_path / "out.las", to="egsa87", force=True)
    assert not (tmp_path / "out.prj").exists()


@pytest.mark.parametrize(("code", "contradicts"), [(2100, True), (32634, False)])
def test_the_files_own_crs_comes_first(tmp_path, code, contradicts):
    prj(source := saved(one_point("EPSG:32634"), tmp_path / "in.las"), code)
    summary = convert(source, tmp_path / "out.las", to="egsa87")
    assert summary.source == "EPSG:32634"
    assert ("in.prj says egsa87" in said(summary, "crs-prj-ignored")) == contradicts


@pytest.mark.parametrize("ending", ["las", "dxf", "tif"])
def test_a_prj_that_may_be_a_neighbours(tmp_path, ending):
    shapefile(source := unlabelled(tmp_path / f"in.{ending}"))
    assert "in.shp" in said(convert(source, tmp_path / f"a.{ending}", to="tm07"), "crs-prj-shared")
    prj(source, 32634)
    with pytest.raises(InputError, match=r"may belong to in\.shp"):
        convert(source, tmp_path / f"b.{ending}", to="tm07")
    assert convert(source, tmp_path / f"b.{ending}", to="tm07", source="egsa87").source == "egsa87"


@pytest.mark.parametrize("ending", ["las", "dxf", "tif", "shp"])
def test_a_cut_prj_is_named(tmp_path, ending):
    source = (shapefile if ending == "shp" else unlabelled)(tmp_path / f"in.{ending}")
    (tmp_path / "in.prj").write_text(pyproj.CRS(2100).to_wkt("WKT1_ESRI")[:200])
    with pytest.raises(InputError, match=r"in\.prj is cut or damaged"):
        convert(source, tmp_path / f"out.{ending}", to="tm07")
    assert convert(source, tmp_path / f"out.{ending}", to="tm07", source="egsa87").source == "egsa87"


@pytest.mark.parametrize(("first", "second"), [("tif", "jpg"), ("dxf", "dxf")])
def test_force_does_not_relabel_a_neighbour(tmp_path, first, second):
    source, output = unlabelled(tmp_path / f"in.{first}"), tmp_path / f"k.{second}"
    label = shapefile(output).with_suffix(".prj").read_bytes()
    with pytest.raises(InputError, match=r"share k\.prj with k\.shp"):
        convert(source, output, to="EPSG:32634", force=True)
    assert not output.exists()
    assert convert(source, output, to="egsa87").output.exists()
    assert (tmp_path / "k.prj").read_bytes() == label


def cited(path, name):
    data = one_point()
    keys = (1, 1, 0, 3, 1024, 0, 1, 1, 1026, 34737, len(name) + 1, 0, 3076, 0, 1, 9001)
    data.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", struct.pack("<16H", *keys)))
    data.vlrs.append(laspy.VLR("LASF_Projection", 34737, "", name.encode() + b"|\0"))
    return saved(data, path)


@pytest.mark.parametrize("ending", ["las", "tif", "gpkg"])
def test_a_crs_that_is_only_a_name(tmp_path, ending):
    def converted(stem, name):
        path, crs = tmp_path / f"{stem}.{ending}", f'LOCAL_CS["{name}",UNIT["metre",1]]'
        if ending == "las":
            cited(path, name)
        else:
            write(path, TILE, crs=crs) if ending == "tif" else make(path, [shapely.Point(X, Y)], crs=crs)
        return convert(path, tmp_path / f"{stem}-out.{ending}", to="tm07")

    assert converted("exact", "WGS 84 / UTM zone 34N").source == "EPSG:32634"
    assert converted("nothing", "Made by a scanner").source == "egsa87"
    with pytest.raises(InputError, match="only a name, 'UTM 34'"):
        converted("loose", "UTM 34")


def test_a_batch_takes_it_for_a_side_file(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    source, output = unlabelled(folder / "a.las"), tmp_path / "out" / "a.las"
    words = "convert", folder, "--to", "egsa87", "-o", output.parent, "--jobs", 1
    assert cli(*words).exit_code == 0
    assert place(output)[0] == pytest.approx(X, abs=0.001)
    prj(source, 32634)
    assert cli(*words).exit_code == 0
    assert (place(output)[0], code_in(output)) == (pytest.approx(476_000, abs=2000), 2100)


@pytest.mark.parametrize("code", [4326, 4258])
def test_degrees_do_not_contradict_a_shared_prj_that_says_wgs84(tmp_path, code):
    write(tmp_path / "dem.tif", DEGREES_TILE, "EPSG:4326")
    source = write(tmp_path / "dem.asc", DEGREES_TILE, None, driver="AAIGrid")
    prj(source, code)
    assert "dem.tif" in said(convert(source, tmp_path / "out.tif", to="egsa87"), "crs-prj-shared")
    prj(source, 4121)
    with pytest.raises(InputError, match=r"may belong to dem\.tif"):
        convert(source, tmp_path / "other.tif", to="egsa87")
