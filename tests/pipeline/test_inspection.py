"""`inspect` says what `convert` would do, with no grids; and options with no effect are named."""

import json

import pytest

import egsa87

PLANE = "id,N,E,H_orthometric\nA,4202401.145,475846.417,111.4\nB,4497530.627,410910.298,8.2\n"


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "in.csv").write_text(PLANE)
    return tmp_path / "in.csv"


def test_a_list(survey):
    found = egsa87.inspect(survey)
    assert (found.format, found.system, found.told_by) == ("text", "egsa87", "numbers")
    assert (found.axis_order, found.heights, found.region, found.count) == ("N,E", "orthometric", "mainland", 2)
    assert found.extent == (410910.298, 4202401.145, 475846.417, 4497530.627)
    assert [notice.code for notice in found.notices] == ["could-be-utm"]
    assert json.loads(json.dumps(found.as_dict()))["system"] == "egsa87"


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson", "gml", "fgb", "dxf"])
def test_what_we_wrote_is_placed_by_its_crs(survey, ending):
    egsa87.convert(survey, survey.with_name(f"out.{ending}"), to="egsa87")
    found = egsa87.inspect(survey.with_name(f"out.{ending}"))
    assert (found.system, found.told_by, found.axis_order, found.region) == ("egsa87", "crs", "E,N", "mainland")
    assert found.extent == pytest.approx((410910.298, 4202401.145, 475846.417, 4497530.627), abs=2)  # labels


def test_both_regions_and_a_system_that_from_takes(tmp_path):
    (tmp_path / "in.txt").write_text("A 37.9715 23.7267\nB 36.1445 29.5845\n")
    assert egsa87.inspect(tmp_path / "in.txt").region == "both"
    egsa87.convert(tmp_path / "in.txt", tmp_path / "utm.gpkg", to="EPSG:32635")
    assert egsa87.inspect(tmp_path / "utm.gpkg").system == "EPSG:32635"


def test_it_refuses_what_convert_refuses(survey):
    with pytest.raises(egsa87.InputError, match="header calls 'H_orthometric'"):
        egsa87.inspect(survey, to="htrs07", heights="ellipsoidal")


@pytest.mark.parametrize(
    ("ending", "option", "value", "unused"),
    [
        ("geojson", "decimals", 2, True),
        ("csv", "decimals", 2, False),
        ("geojson", "decimals", 0, True),
        ("csv", "resampling", "cubic", True),
        ("csv", "text_height", 1.0, True),
        ("dxf", "text_height", 1.0, False),
        ("gpkg", "append", True, True),
        ("csv", "sheet", "1", True),
        ("csv", "angles", "degrees", True),
    ],
)
def test_an_option_with_no_effect_is_named(survey, ending, option, value, unused):
    summary = egsa87.convert(survey, survey.with_name(f"out.{ending}"), to="egsa87", **{option: value})
    said = [notice.text for notice in summary.notices if notice.code == "unused-option"]
    assert said == [f"--{option.replace('_', '-')} has no effect on this job"] * unused
