"""The whole country in one CRS, and data beyond the grids, in every format."""

import json

import numpy as np
import pyogrio
import pyproj
import pytest

import egsa87
from tests import reference
from tests.pipeline import point_files
from tests.pipeline.point_files import Point, Sample

ATHENS, MEGISTI = Point(23.7267, 37.9715), Point(29.5845, 36.1445)
STRETCHED = Point(*reference.forward(None, MEGISTI.x, MEGISTI.y, 0.0)[:2])
READ_BACK = reference.inverse(None, STRETCHED.x, STRETCHED.y, 0.0)[:2]
IN_ATHENS, OWN_ZONE = Point(476_000.0, 4_202_000.0), Point(732518.583, 4003068.479)
FERRY = [Point(east, 4_001_000.0) for east in np.arange(700e3, 761e3, 10e3).tolist()]
LAYERS = [".shp", ".zip", ".gpkg", ".geojson", ".gml", ".fgb"]


@pytest.fixture
def move(grids, tmp_path):
    def run(points, system, start, end, to, **options):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        source = point_files.write(folder / f"in{start}", Sample(points, system))
        summary = egsa87.convert(source, folder / f"out{end}", to=to, **options)
        return np.array([point[:2] for point in point_files.read(summary.output, to)]), summary

    return run


def codes(summary):
    return {notice.code for notice in summary.notices}


def crs_of(summary):
    path = summary.output
    return pyproj.CRS(
        path.with_suffix(".prj").read_text("utf-8") if path.suffix == ".dxf" else pyogrio.read_info(path)["crs"]
    )


def home(grids, points):
    return np.array([reference.inverse(grids, point.x, point.y, 0.0)[:2] for point in points])


def apart(found, expected):
    return np.max(reference.metres_apart(*np.transpose(found), *np.transpose(expected)))


PAIRS = [*((end, end) for end in LAYERS), (".kml", ".gpkg"), (".csv", ".shp"), (".csv", ".dxf"), (".dxf", ".dxf")]


@pytest.mark.parametrize(("start", "end"), PAIRS)
def test_the_whole_country_is_written_as_epsg_2100_defines_it(move, grids, start, end):
    found, summary = move([MEGISTI, MEGISTI, ATHENS], "htrs07", start, end, "egsa87")
    athens = reference.forward(grids, ATHENS.x, ATHENS.y, 0.0)[:2]
    assert np.abs(found - [athens, STRETCHED[:2], STRETCHED[:2]]).max() < 0.001
    assert crs_of(summary).to_epsg() == 2100
    assert summary.counts == {"official": 1, "approximate": 2}
    assert "kastellorizo-as-mainland" in codes(summary)
    assert "2 points are beyond the grids" in str(summary)


@pytest.mark.parametrize(
    ("start", "end", "order"),
    [
        (".shp", ".shp", -1),
        (".geojson", ".fgb", -1),
        *((end, end, 1) for end in (".shp", ".gpkg", ".geojson", ".dxf")),
        (".csv", ".shp", 1),
    ],
)
def test_one_point_at_the_end_of_a_big_file_settles_the_region(move, start, end, order):
    most, last = (MEGISTI, ATHENS)[::order]
    found, summary = move([most] * 4201 + [last], "htrs07", start, end, "egsa87")
    assert np.abs(found[-1] - STRETCHED[:2]).max() < 0.001
    assert crs_of(summary).to_epsg() == 2100
    assert sorted(summary.counts.values()) == [1, 4201]


def test_in_tm07_the_whole_country_is_exact(move):
    found, summary = move([ATHENS, MEGISTI], "htrs07", ".gpkg", ".gpkg", "tm07")
    assert np.abs(found[1] - reference.TM07(MEGISTI.x, MEGISTI.y)).max() < 0.001
    assert summary.counts == {"official": 2}
    back = egsa87.convert(summary.output, summary.output.with_name("back.csv"), to="egsa87")
    assert point_files.read(back.output, "egsa87")[1][:2] == pytest.approx(OWN_ZONE[:2], abs=0.002)


def test_the_advice_gives_the_islands_official_coordinates(move):
    found, summary = move([ATHENS, MEGISTI], "htrs07", ".shp", ".shp", "egsa87", region="kastellorizo", skip_bad=True)
    assert np.abs(found - OWN_ZONE[:2]).max() < 0.002
    assert summary.counts == {"kastellorizo": 1}


def test_from_epsg_2100_the_islands_own_zone_comes_with_no_promise(move):
    found, summary = move(
        [IN_ATHENS, STRETCHED], "egsa87", ".shp", ".shp", "egsa87", region="kastellorizo", skip_bad=True
    )
    assert np.abs(found - OWN_ZONE[:2]).max() < 0.003
    assert summary.counts == {"approximate": 1}
    assert str(summary).endswith("with no promise of accuracy")


def test_a_point_that_is_skipped_does_not_change_the_region(move):
    found, summary = move([MEGISTI, Point(29.64, 36.2)], "htrs07", ".shp", ".shp", "egsa87", skip_bad=True)
    assert np.abs(found - OWN_ZONE[:2]).max() < 0.002
    assert "--allow-approximate" in summary.details["rejects"][0]["cause"]


@pytest.mark.parametrize(("start", "end"), [*((end, end) for end in LAYERS), (".shp", ".csv"), (".shp", ".kml")])
@pytest.mark.parametrize("mainland", [[], [IN_ATHENS]])
def test_epsg_2100_is_read_as_it_is_defined(move, grids, start, end, mainland):
    found, summary = move([*mainland, STRETCHED], "egsa87", start, end, "wgs84")
    assert apart(found, [*home(grids, mainland), READ_BACK]) < 0.001
    assert "kastellorizo-24-island-datum" in dict(summary.notices)["kastellorizo-read-as-mainland"]
    assert summary.accuracy >= 315


@pytest.mark.parametrize("ending", [".shp", ".dxf", ".csv"])
def test_the_other_reading_can_be_named_for_the_whole_country(move, grids, ending):
    points = [IN_ATHENS, Point(1002626.725, 4014448.220)]
    found, _ = move(points, "egsa87", ending, ".csv", "wgs84", source="kastellorizo-24-island-datum")
    assert apart(found, [*home(grids, points[:1]), MEGISTI[:2]]) < 0.002


def test_the_island_in_epsg_2100_is_not_passed_off_as_official(move):
    found, summary = move([STRETCHED], "egsa87", ".shp", ".gpkg", "egsa87")
    assert np.abs(found - STRETCHED[:2]).max() < 0.001
    assert crs_of(summary).to_epsg() == 2100


@pytest.mark.parametrize("ending", [".dxf", ".csv"])
def test_with_no_crs_the_two_kinds_are_refused_and_the_advice_works(move, ending):
    with pytest.raises(egsa87.InputError, match=r"two datums 315 m apart.*--region mainland"):
        move([IN_ATHENS, STRETCHED], "egsa87", ending, ".gpkg", "wgs84", allow_approximate=True)
    found, _ = move([IN_ATHENS, STRETCHED], "egsa87", ending, ".gpkg", "wgs84", region="mainland")
    assert apart(found[1:], [READ_BACK]) < 0.001


@pytest.mark.parametrize(
    ("start", "end"),
    [(".geojson", ".geojson"), (".shp", ".csv"), (".dxf", ".kml"), (".csv", ".gpkg"), (".csv", ".csv")],
)
def test_a_ferry_route_is_not_kastellorizo(move, grids, start, end):
    found, summary = move(FERRY, "egsa87", start, end, "wgs84")
    assert apart(found, home(grids, FERRY)) < 0.001
    assert summary.counts == {"official": 7}
    assert ("island-or-sea" in codes(summary)) == (start == ".csv")


def test_a_long_list_that_leaves_the_patch_of_sea_at_its_end(move, grids):
    found, _ = move([FERRY[3]] * 5000 + [FERRY[5]], "egsa87", ".csv", ".csv", "wgs84")
    assert apart(found[[0, -1]], home(grids, [FERRY[3], FERRY[5]])) < 0.001


def test_a_list_may_have_the_island_in_its_own_zone_and_a_layer_may_not(move, grids):
    found, _ = move([IN_ATHENS, OWN_ZONE], "egsa87", ".csv", ".gpkg", "egsa87")
    assert np.abs(found - [IN_ATHENS[:2], STRETCHED[:2]]).max() < 0.002
    found, summary = move([IN_ATHENS, OWN_ZONE], "egsa87", ".gpkg", ".gpkg", "wgs84")
    assert apart(found, home(grids, [IN_ATHENS, OWN_ZONE])) < 0.001
    assert "island-or-sea" in codes(summary)


@pytest.mark.parametrize(("ending", "island"), [(".geojson", STRETCHED), (".gpkg", OWN_ZONE)])
def test_a_layer_on_the_island_follows_the_others_only_if_they_share_a_crs(grids, tmp_path, ending, island):
    folders = "".join(
        f"<Folder><name>{name}</name><Placemark><Point><coordinates>{x},{y}</coordinates></Point></Placemark></Folder>"
        for name, (x, y, *_) in (("a", MEGISTI), ("b", ATHENS))
    )
    (source := tmp_path / "in.kml").write_text(f"<kml><Document>{folders}</Document></kml>", encoding="utf-8")
    summary = egsa87.convert(source, tmp_path / f"out{ending}", to="egsa87")
    assert point_files.read(summary.output, "egsa87")[1][:2] == pytest.approx(island[:2], abs=0.002)


@pytest.mark.parametrize(("start", "end"), [*PAIRS, (".csv", ".csv")])
def test_beyond_the_grids_the_advice_works(move, start, end):
    points = [ATHENS, ATHENS, Point(24.0, 33.5)]
    with pytest.raises(egsa87.InputError, match="--allow-approximate"):
        move(points, "htrs07", start, end, "egsa87")
    found, summary = move(points, "htrs07", start, end, "egsa87", allow_approximate=True)
    assert np.abs(found[2] - reference.forward(None, 24.0, 33.5, 0.0)[:2]).max() < 0.001
    assert summary.counts == {"official": 2, "approximate": 1}
    assert "beyond-grids" in codes(summary)


def test_the_real_regions_come_back_from_epsg_2100(official_grids, real, tmp_path):
    source = real / "gis" / "greecePrefectures.geojson"
    there = egsa87.convert(source, tmp_path / "there.geojson", to="egsa87")
    back = egsa87.convert(there.output, tmp_path / "back.geojson", to="wgs84")
    assert there.counts == back.counts
    assert set(there.counts) == {"official", "approximate"}

    def vertices(path):
        def flat(part):
            return [part[:2]] if isinstance(part[0], int | float) else [each for p in part for each in flat(p)]

        return flat([feature["geometry"]["coordinates"] for feature in json.loads(path.read_bytes())["features"]])

    assert apart(vertices(back.output), vertices(source)) < 0.004  # 0 m is another height on each datum
