import pyproj
import pytest

import egsa87
from egsa87.pipeline.point_pairs import read_pairs
from tests.damage import survives_damage
from tests.instrument_files import converted, landxml, numbers

B1 = [(602871.230, 3910512.345, 28.410, False)]


def test_the_northing_comes_first(official_grids, tmp_path):
    rows, codes = converted(tmp_path, "a.xml", landxml(B1), to="htrs07")
    assert numbers(rows, "lat", "lon") == pytest.approx([35.335146453, 25.133591693], abs=2e-8)
    assert "header-contradicted" not in codes


def test_its_crs_is_followed(tmp_path):
    rows, _ = converted(tmp_path, "a.xml", landxml(B1, '<CoordinateSystem epsgCode="32635"/>'), to="wgs84")
    assert numbers(rows, "lon", "lat") == pytest.approx(pyproj.Proj(32635)(*B1[0][:2], inverse=True), abs=1e-8)


@pytest.mark.parametrize(
    ("head", "cause"),
    [
        ('<CoordinateSystem name="WGS84 UTM zone 35N"/>', "--from EPSG:32635"),
        ('<Units><Imperial linearUnit="USSurveyFoot"/></Units>', "USSurveyFoot"),
        ('<Units><Metric linearUnit="millimeter"/></Units>', "millimeter"),
        ("<CgPoint name='X'>3910512.345</CgPoint>", "line 3: '3910512.345' is not a northing"),
        ("<a>" * 200, "nest over"),
    ],
)
def test_refusals(tmp_path, head, cause):
    with pytest.raises(egsa87.InputError, match=cause):
        converted(tmp_path, "a.xml", landxml(B1, head), to="egsa87")


def test_entities_are_never_expanded(tmp_path):
    text = landxml(B1).replace("?>", '?><!DOCTYPE LandXML [<!ENTITY a "b">]>')
    with pytest.raises(egsa87.InputError, match="DOCTYPE"):
        converted(tmp_path, "a.xml", text, to="egsa87")


def test_groups_give_no_points_and_surfaces_are_named(tmp_path):
    head = '<Surfaces><Surface/></Surfaces><CgPoints name="group"><CgPoint pntRef="P0"/></CgPoints>'
    rows, codes = converted(tmp_path, "a.xml", landxml(B1, head).encode("utf-16"), to="egsa87")
    assert (len(rows), "left-out" in codes) == (1, True)
    with pytest.raises(egsa87.InputError, match="no CgPoints"):
        converted(tmp_path, "a.xml", landxml([], head), to="egsa87")


def test_names_codes_and_other_columns_come_back_as_text(tmp_path):
    text = 'id,E,N,z,code,description,owner\n007,602871.230,3910512.345,28.410,Κ1,"a ""<b>"" & c",Νίκος\n'
    (tmp_path / "in.csv").write_text(text, "utf-8")
    egsa87.convert(tmp_path / "in.csv", tmp_path / "out.xml", to="egsa87")
    assert ">3910512.345 602871.230 28.410</CgPoint>" in (tmp_path / "out.xml").read_text("utf-8")
    (row,), codes = converted(tmp_path, "back.xml", (tmp_path / "out.xml").read_bytes(), to="egsa87")
    assert [row[key] for key in ("id", "code", "description", "owner")] == ["007", "Κ1", 'a "<b>" & c', "Νίκος"]
    assert "could-be-utm" not in codes


@pytest.mark.parametrize(("others", "system"), [("", "ogcWktCode"), ("B,37.9715,23.7267\n", "</Units>\n<CgPoints>")])
def test_kastellorizo_is_never_called_epsg_2100(grids, tmp_path, others, system):
    (tmp_path / "in.csv").write_text("id,lat,lon\nA,36.1445,29.5845\n" + others)
    egsa87.convert(tmp_path / "in.csv", tmp_path / "out.xml", to="egsa87")
    text = (tmp_path / "out.xml").read_text("utf-8")
    assert system in text
    assert "epsgCode" not in text


def test_a_real_file_is_local_and_fit_reads_it(real, tmp_path):
    with pytest.raises(egsa87.InputError, match="egsa87 fit"):
        egsa87.convert(real / "lists/landxml.xml", tmp_path / "out.csv", to="egsa87")
    (tmp_path / "known.csv").write_text("id,E,N\nSTAZLIB3,412512.345,4498803.210\n")
    local = read_pairs(real / "lists/landxml.xml", tmp_path / "known.csv").source
    assert (local.x[0], local.y[0], local.z[0]) == (465.244, 519.659, -0.588)


def test_a_folder_gives_its_landxml_and_not_other_xml(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "points.xml").write_text(landxml(B1))
    (folder / "notes.xml").write_text("<metadata/>")
    assert cli("convert", folder, "--to", "egsa87", "-o", tmp_path / "out", "--jobs", 1).exit_code == 0
    assert [path.name for path in (tmp_path / "out").glob("*.xml")] == ["points.xml"]


def test_damage(tmp_path):
    (tmp_path / "job.xml").write_text(landxml(B1 * 4))
    assert survives_damage(tmp_path / "job.xml", tmp_path, to="egsa87") > 10


def test_small_numbers_are_not_local_if_the_file_names_its_system(tmp_path):
    text = landxml([(23.7267, 37.9715, 100, False)], '<CoordinateSystem epsgCode="4326"/>')
    assert numbers(converted(tmp_path, "a.xml", text, to="htrs07")[0], "lat", "lon") == [37.9715, 23.7267]


@pytest.mark.parametrize("system", ["hatt:19", "tm3-central"])
def test_an_old_grid_that_it_names_is_read_back(official_grids, official_data, tmp_path, system):
    official_data("hatt")
    (tmp_path / "in.csv").write_text("id,E,N\nA,470846.417,4202401.145\n")
    egsa87.convert(tmp_path / "in.csv", tmp_path / "a.xml", to=system)
    rows, _ = converted(tmp_path, "b.xml", (tmp_path / "a.xml").read_bytes(), to="egsa87")
    assert numbers(rows, "E", "N") == pytest.approx([470846.417, 4202401.145], abs=0.002)
