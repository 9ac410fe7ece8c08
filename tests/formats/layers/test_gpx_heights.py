"""GPX's <ele> is above sea level, on the way in and on the way out."""

import csv
from xml.etree import ElementTree

import pyogrio.raw
import pytest
import shapely

from egsa87 import InputError, convert
from tests import gnss_logs
from tests.instrument_files import TO_XYZ

H = 111.822
"""Of 37.9715, 23.7267 with h = 150, by the HEPOS geoid."""
PLACE = 'lat="37.9715" lon="23.7267"'
BOTH, ELE = "<ele>111.5</ele><geoidheight>38.5</geoidheight>", "<ele>111.5</ele>"


@pytest.fixture
def gpx(tmp_path):
    def write(*contents):
        waypoints = "".join(f"<wpt {PLACE}>{content}</wpt>" for content in contents)
        track = "".join(f"<trkpt {PLACE}>{content}</trkpt>" for content in contents)
        (tmp_path / "in.gpx").write_text(f"<gpx>{waypoints}<trk><trkseg>{track}</trkseg></trk></gpx>")
        return tmp_path / "in.gpx"

    return write


def written(path, tag="wpt"):
    """Each point's <ele> and <geoidheight>, in one list."""
    points = ElementTree.parse(path).iterfind(f".//{{*}}{tag}")
    texts = (point.findtext(f"{{*}}{name}") for point in points for name in ("ele", "geoidheight"))
    return pytest.approx([text and float(text) for text in texts], abs=0.001)


def codes(summary):
    return {notice.code for notice in summary.notices}


@pytest.mark.parametrize("layer", ["waypoints", "tracks", "track_points"])
def test_h_is_ele_and_geoidheight_and_a_lone_ele_is_kept(official_grids, official_geoid, gpx, tmp_path, layer):
    summary = convert(gpx(BOTH, ELE), tmp_path / "out.gpkg", to="egsa87", heights="orthometric")
    shapes = shapely.from_wkb(pyogrio.raw.read(tmp_path / "out.gpkg", layer=layer)[2])
    assert shapely.get_coordinates(shapes, include_z=True)[:, 2] == pytest.approx([H, 111.5], abs=0.001)
    assert "heights-kept" in codes(summary)


@pytest.mark.parametrize(("heights", "z"), [(None, 111.5), ("keep", 111.5), ("ellipsoidal", 150), ("orthometric", H)])
def test_to_a_list(official_geoid, gpx, tmp_path, heights, z):
    convert(gpx(BOTH), tmp_path / "out.csv", to="htrs07", heights=heights, layer="waypoints")
    _, row = csv.reader((tmp_path / "out.csv").read_text("utf-8").splitlines())
    assert float(row[3]) == pytest.approx(z, abs=0.001)


def test_x_y_z_come_from_h(gpx, tmp_path):
    convert(gpx(BOTH), tmp_path / "out.csv", to="htrs07-xyz", layer="waypoints")
    _, row = csv.reader((tmp_path / "out.csv").read_text("utf-8").splitlines())
    assert list(map(float, row[1:4])) == pytest.approx(TO_XYZ(23.7267, 37.9715, 150), abs=0.001)
    with pytest.raises(InputError, match="gives no ellipsoidal height"):
        convert(gpx(ELE), tmp_path / "other.csv", to="htrs07-xyz")


def test_a_lone_ele_gives_no_ellipsoidal_height(gpx, tmp_path):
    with pytest.raises(InputError, match="Leave out --heights"):
        convert(gpx(BOTH, ELE), tmp_path / "out.csv", to="htrs07", heights="ellipsoidal")
    with pytest.raises(InputError, match="line 1: 'x' is not a geoid height"):
        convert(gpx(BOTH.replace("38.5", "x")), tmp_path / "out.csv", to="htrs07", heights="ellipsoidal")
    assert convert(gpx(BOTH, ELE), tmp_path / "out.csv", to="htrs07", layer="waypoints").points == 2


@pytest.mark.parametrize("tag", ["wpt", "trkpt"])
@pytest.mark.parametrize(
    ("heights", "pair"), [(None, [111.5, 38.5]), ("ellipsoidal", [111.5, 38.5]), ("orthometric", [H, 150 - H])]
)
def test_in_place_the_two_still_add_up_to_h(official_geoid, gpx, tmp_path, tag, heights, pair):
    convert(gpx(BOTH, ELE, ""), tmp_path / "out.gpx", to="wgs84", heights=heights)
    assert written(tmp_path / "out.gpx", tag) == [*pair, 111.5, None, None, None]


@pytest.mark.parametrize(("heights", "pair"), [(None, [111.5, 38.5]), ("orthometric", [H, None])])
def test_through_a_layer_the_geoid_height_returns_only_with_its_own_ele(official_geoid, gpx, tmp_path, heights, pair):
    convert(gpx(BOTH), tmp_path / "mid.geojson", to="wgs84", heights=heights, layer="waypoints")
    convert(tmp_path / "mid.geojson", tmp_path / "out.gpx", to="wgs84")
    assert written(tmp_path / "out.gpx") == pair


@pytest.mark.parametrize(
    ("text", "heights", "pair", "noted"),
    [
        (gnss_logs.gga(), None, [H, 150 - H], True),
        ("lat,lon,h_ellipsoidal\n37.9715,23.7267,150.000", None, [H, 150 - H], True),
        ("lat,lon,h_ellipsoidal\n37.9715,23.7267,150.000", "keep", [150, None], True),
        ("lat,lon,h\n37.971500,23.726700,150.000", None, [150, None], True),
        ("lat,lon,h\n37.971500,23.726700,150.000", "ellipsoidal", [H, 150 - H], True),
        ("lat,lon,h\n37.971500,23.726700,150.000", "orthometric", [H, None], False),
        ("lat,lon,H_orthometric\n37.9715,23.7267,111.822", None, [H, None], False),
        ("E,N,z\n475846.417,4202401.145,111.822", None, [H, None], False),
        ("E,N,z\n475846.417,4202401.145,111.822", "orthometric", [H, 150 - H], True),
    ],
)
def test_no_ellipsoidal_height_reaches_ele_in_silence(
    official_grids, official_geoid, tmp_path, text, heights, pair, noted
):
    (tmp_path / "in.txt").write_text(text)
    summary = convert(tmp_path / "in.txt", tmp_path / "out.gpx", to="wgs84", heights=heights)
    assert written(tmp_path / "out.gpx") == pair
    assert ("gpx-heights" in codes(summary)) == noted


def test_with_no_geoid_h_goes_into_an_extension(tmp_path):
    (tmp_path / "in.nmea").write_text(gnss_logs.gga())
    assert "gpx-heights" in codes(convert(tmp_path / "in.nmea", tmp_path / "out.gpx", to="wgs84"))
    assert written(tmp_path / "out.gpx") == [None, None]
    assert float(ElementTree.parse(tmp_path / "out.gpx").findtext(".//{*}h_ellipsoidal")) == 150


def test_ele_is_not_taken_for_h_when_its_list_is_converted(grids, gpx, tmp_path):
    convert(gpx(BOTH), tmp_path / "mid.csv", to="wgs84", layer="waypoints")
    convert(tmp_path / "mid.csv", tmp_path / "out.csv", to="egsa87")
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text("utf-8").splitlines())
    assert float(row["elevation"]) == 111.5


def test_the_advice_for_an_ele_that_is_ellipsoidal_works(gpx, tmp_path):
    with pytest.raises(InputError, match=r"\.gpkg"):
        convert(gpx(ELE), tmp_path / "out.csv", to="htrs07-xyz")
    convert(gpx(ELE), tmp_path / "mid.gpkg", to="wgs84", layer="waypoints")
    convert(tmp_path / "mid.gpkg", tmp_path / "out.csv", to="htrs07-xyz")
    _, row = csv.reader((tmp_path / "out.csv").read_text("utf-8").splitlines())
    assert list(map(float, row[1:4])) == pytest.approx(TO_XYZ(23.7267, 37.9715, 111.5), abs=0.001)
