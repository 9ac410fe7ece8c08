import struct
import zipfile

import numpy as np
import pytest
import shapely

from egsa87.errors import InputError
from egsa87.pipeline.conversion import convert
from tests.formats.layers.files import E0, N0, make, off_in_degrees, read, said, square

GREEK = {"ΟΝΟΜΑ": ["Άγιος Νικόλαος", "ΠΑΠΑΔΟΠΟΥΛΟΣ", None]}
PLOTS = [square(), None, square(100).difference(square(110, 10, 5))]


def without_cpg(path, encoding):
    make(path, PLOTS, GREEK, encoding=encoding)
    path.with_suffix(".cpg").unlink()
    return path


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in files.items():
            archive.write(file, name)
    return path


def test_the_table_is_copied_byte_for_byte(grids, tmp_path):
    source = make(tmp_path / "in.shp", PLOTS, GREEK, SPATIAL_INDEX="YES")
    summary = convert(source, tmp_path / "out.shp", to="htrs07")
    assert (tmp_path / "out.dbf").read_bytes() == (tmp_path / "in.dbf").read_bytes()
    after = read(tmp_path / "out.shp")
    assert off_in_degrees(grids, read(source).xyz, after.xyz) < 1e-4
    assert struct.unpack_from("<4d", (tmp_path / "out.shp").read_bytes(), 36) == tuple(
        shapely.total_bounds(after.geometries)
    )
    assert read(tmp_path / "out.shp", bbox=after.geometries[2].bounds).column("ΟΝΟΜΑ") == [None]
    assert "in.qix" in said(summary, "left-out")


@pytest.mark.parametrize(
    ("wkt", "kind"),
    [
        ("POINT ZM ({0} {1} 3 4)", "POINTZM"),
        ("POINT M ({0} {1} 4)", "POINTM"),
        ("MULTIPOINT Z (({0} {1} 3), ({2} {1} 5))", "MULTIPOINTZ"),
        ("MULTILINESTRING M (({0} {1} 0, {2} {1} 8), ({0} {3} 1, {2} {3} 2))", "ARCM"),
        ("POLYGON Z (({0} {1} 1, {0} {3} 2, {2} {3} 3, {0} {1} 1))", "MULTIPATCH"),
    ],
)
def test_with_nothing_to_change_every_kind_of_shape_is_written_as_it_was(tmp_path, wkt, kind):
    shape = shapely.from_wkt(wkt.format(E0, N0, E0 + 8, N0 + 8))
    source = make(tmp_path / "in.shp", [shape, None, shape], geometry_type="Unknown", SHPT=kind)
    convert(source, tmp_path / "out.shp", to="egsa87")
    for ending in (".shp", ".shx"):
        assert (tmp_path / "out").with_suffix(ending).read_bytes() == source.with_suffix(ending).read_bytes()


def test_densify_interpolates_z_and_m(tmp_path):
    line = shapely.from_wkt(f"LINESTRING ZM ({E0} {N0} 10 0, {E0 + 100} {N0} 30 1)")
    source = make(tmp_path / "in.shp", [line], geometry_type="Measured 3D LineString")
    convert(source, tmp_path / "out.shp", to="egsa87", densify=50)
    assert read(tmp_path / "out.shp").geometries[0].coords[1] == pytest.approx((E0 + 50, N0, 20, 0.5), abs=1e-6)


@pytest.mark.parametrize("encoding", ["CP1253", "CP737", "UTF-8"])
@pytest.mark.parametrize("output", ["out.shp", "out.gpkg"])
def test_greek_with_no_cpg(grids, tmp_path, encoding, output):
    summary = convert(without_cpg(tmp_path / "in.shp", encoding), tmp_path / output, to="htrs07")
    assert read(tmp_path / output).table.to_pydict() == GREEK
    assert bool(said(summary, "encoding-guessed")) == (encoding != "UTF-8")


def test_a_wrong_encoding_is_refused_and_can_be_corrected(grids, tmp_path):
    source = make(tmp_path / "in.shp", PLOTS, {"name": GREEK["ΟΝΟΜΑ"]}, encoding="CP1253")
    with pytest.raises(InputError, match="--encoding"):
        convert(source, tmp_path / "out.gpkg", to="htrs07", encoding="utf-8")
    convert(source, tmp_path / "out.gpkg", to="htrs07", encoding="windows-1253")
    assert read(tmp_path / "out.gpkg").column("name") == GREEK["ΟΝΟΜΑ"]


def test_no_prj_and_capital_endings(grids, tmp_path):
    make(tmp_path / "in.shp", PLOTS, crs=None)
    for file in list(tmp_path.iterdir()):
        file.rename(tmp_path / f"ΟΤ!12{file.suffix.upper()}")
    summary = convert(tmp_path / "ΟΤ!12.SHP", tmp_path / "out.geojson", to="htrs07")
    assert (summary.source, summary.source_told_by, summary.points) == ("egsa87", "numbers", 15)


def test_what_a_dbf_cannot_hold_is_reported(grids, tmp_path):
    attributes = {"ΙΔΙΟΚΤΗΤΗΣ": ["α" * 200], "description_1": ["β" * 300], "description_2": [1e-20], "blob": [b"\1"]}
    summary = convert(make(tmp_path / "in.gpkg", [square()], attributes), tmp_path / "out.shp", to="htrs07")
    expected = {"ΙΔΙΟΚΤΗΤΗΣ": ["α" * 200], "descriptio": ["β" * 254], "descript_2": [0.0], "blob": ["01"]}
    assert read(tmp_path / "out.shp").table.to_pydict() == expected
    assert "description_1 → descriptio, description_2 → descript_2" in said(summary, "fields-renamed")
    assert "cut to 254 bytes in description_1" in said(summary, "values-changed")
    assert "description_2 is rounded" in said(summary, "values-changed")
    assert "blob" in said(summary, "types-changed")


def test_mixed_geometries_need_a_zip(grids, tmp_path):
    source = make(tmp_path / "plan.gpkg", [square(), shapely.Point(E0, N0), shapely.MultiPolygon([square(50)])])
    with pytest.raises(InputError, match=r"write \.zip"):
        convert(source, tmp_path / "out.shp", to="htrs07")
    convert(source, tmp_path / "out.zip", to="htrs07")
    assert read(tmp_path / "out.zip", "plan_polygons").column("n") == [0, 2]
    assert read(tmp_path / "out.zip", "plan_points").column("n") == [1]


def test_a_zip_keeps_its_folders_and_other_files(grids, tmp_path):
    make(tmp_path / "a.shp", PLOTS)
    (tmp_path / "note.txt").write_text("kept")
    files = {f"{folder}/{file.name}": file for file in tmp_path.glob("a.*") for folder in ("Νομός", "b")}
    source = zipped(tmp_path / "in.zip", files | {"note.txt": tmp_path / "note.txt"})
    assert "note.txt" in said(convert(source, tmp_path / "out.zip", to="htrs07"), "not-moved")
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert set(archive.namelist()) == {*files, "note.txt"}
        archive.extractall(tmp_path / "out")
    assert off_in_degrees(grids, read(tmp_path / "a.shp").xyz, read(tmp_path / "out/Νομός/a.shp").xyz) < 1e-4
    with pytest.raises(InputError, match=r"2 layers \(a, a_2\)"):
        convert(source, tmp_path / "out.shp", to="htrs07")


def test_a_ring_whose_ends_differ_in_height_stays_closed(grids, tmp_path):
    source = make(tmp_path / "in.shp", [shapely.force_3d(square(), 10)])
    raw = bytearray(source.read_bytes())
    struct.pack_into("<d", raw, len(raw) - 8, 500.0)
    source.write_bytes(raw)
    convert(source, tmp_path / "out.shp", to="htrs07")
    ring = np.frombuffer((tmp_path / "out.shp").read_bytes(), "<f8", 10, 156).reshape(5, 2)
    assert (ring[0] == ring[-1]).all()


@pytest.mark.parametrize("ending", [".shx", ".dbf"])
def test_a_missing_part_is_named(grids, tmp_path, ending):
    source = make(tmp_path / "in.shp", PLOTS)
    source.with_suffix(ending).unlink()
    with pytest.raises(InputError, match=f"in{ending} must be with it"):
        convert(source, tmp_path / "out.shp", to="htrs07")


def test_a_table_of_another_shapefile_is_refused(grids, tmp_path):
    make(tmp_path / "other.shp", PLOTS[:1])
    source = make(tmp_path / "in.shp", PLOTS)
    (tmp_path / "other.dbf").replace(tmp_path / "in.dbf")
    with pytest.raises(InputError, match=r"3 shapes, but its \.dbf has 1"):
        convert(source, tmp_path / "out.gpkg", to="htrs07")


def test_force_leaves_no_index_of_the_old_file(grids, tmp_path):
    make(tmp_path / "out.shp", [square(9000)], SPATIAL_INDEX="YES")
    convert(make(tmp_path / "in.gpkg", PLOTS), tmp_path / "out.shp", to="htrs07", force=True)
    assert sorted(file.suffix for file in tmp_path.glob("out.*")) == [".cpg", ".dbf", ".prj", ".shp", ".shx"]
