import json

import numpy as np
import pyogrio.raw
import pytest
import shapely

from egsa87.analysis.common_points import make_pairs
from egsa87.analysis.map_sheets.border_steps import border_test
from egsa87.analysis.map_sheets.by_sheet import sheets
from egsa87.errors import InputError, OptionError
from tests import reference
from tests.sheet_fields import ATHENS, field, from_old_datum


def pairs_of(points, ids=None, **attributes):
    return make_pairs((points.lon, points.lat), (points.east, points.north), ids=ids, attributes=attributes)


def p_value(points):
    return border_test(np.column_stack([points.east, points.north]), points.vectors, points.sheet).p_value


def same_groups(first, second):
    return len(set(zip(first, second, strict=True))) == len(set(first)) == len(set(second))


def cell(number):
    corners = np.add([number % 2, number // 2], [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) / 4
    return np.column_stack(from_old_datum(ATHENS - 2.5 + corners[:, 0], 39 + corners[:, 1]))


def test_planted_steps_are_found():
    assert max(p_value(field(seed, 0.08)) for seed in range(6)) <= 0.01


def test_smooth_fields_give_no_more_alarms_than_chance():
    found = np.array([p_value(field(seed, side=4)) for seed in range(20)])
    assert (found <= 0.05).sum() <= 3
    assert 0.3 < np.median(found) < 0.8


def test_a_slope_across_the_only_border_is_no_step():
    places = np.random.default_rng(1).uniform(0, 40e3, (200, 2))
    vectors = np.random.default_rng(2).normal(0, 0.01, (200, 2)) + places[:, :1] * 5e-5
    sheet = (places[:, 0] > 20e3).astype(int)
    assert border_test(places, vectors, sheet).p_value > 0.05
    assert border_test(places, vectors + 0.1 * sheet[:, None], sheet).p_value <= 0.01


def test_one_moved_sheet_is_named_and_the_statistics_are_the_planted_ones():
    points = field(per_sheet=14, offsets={12: (0.2, -0.2)})
    result = sheets(pairs_of(points, points.codes))
    assert (result.index.by, result.verdict) == ("code", "steps")
    assert [one.sheet for one in result.statistics if one.stands_out] == ["097"]
    planted, found = points.vectors[points.sheet == 12], result.statistics[12]
    lengths = np.hypot(*planted.T)
    expected = (14, *planted.mean(axis=0), np.sqrt((lengths**2).mean()), lengths.max())
    assert (found.count, found.mean_dE, found.mean_dN, found.rms, found.max) == pytest.approx(expected, abs=0.001)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["points"][0]["sheet"] == "085"


def test_the_real_sheets_are_named_and_drawn(official_data):
    official_data("hatt")
    points = field(per_sheet=14, offsets={12: (0.2, -0.2)})
    result = sheets(pairs_of(points), by="hatt")
    assert (result.index.by, result.verdict) == ("hatt", "steps")
    # The planted borders are EPSG:1891's, which is some 30 m from the table.
    planted = np.array([np.bincount(points.sheet[result.index.sheet == n]).argmax() for n in range(25)])
    assert (planted[result.index.sheet] == points.sheet).mean() > 0.98
    assert [one.sheet for one in result.statistics if one.stands_out] == ["360 Τρίκαλα"]
    first = result.index.names[result.index.sheet[0]]
    assert reference.metres_apart(*result.index.outlines[first][0].T, *cell(0).T).max() < 0.5
    assert len(result.index.outlines) == 25


def test_codes_that_lost_their_leading_zero():
    points = field(side=2)
    assert sheets(pairs_of(points, map(int, points.codes))).index.names == ["085", "086", "087", "088"]


@pytest.mark.parametrize("first", [1, 1001, 100_990])
def test_serial_numbers_are_not_codes_and_the_lattice_counts_from_athens(first):
    points = field()
    index = sheets(pairs_of(points, first + np.random.default_rng(0).permutation(200))).index
    assert index.by == "lattice"
    assert same_groups(index.sheet, points.sheet)
    assert index.names[index.sheet[0]] == "39°00′N 2°30′W"
    assert reference.metres_apart(*index.outlines["39°00′N 2°30′W"][0].T, *cell(0).T).max() < 0.5


def test_the_greenwich_lattice():
    points = field(side=2)
    index = sheets(pairs_of(points), by="greenwich-lattice").index
    assert same_groups(index.sheet, list(zip(points.lon // 0.25, points.lat // 0.25, strict=True)))


def test_a_column_in_any_spelling_with_a_gap_and_a_slip():
    points = field()
    cells = [("Πάτρα", "ΠΑΤΡΑ ")[row % 2] if number == 0 else f"{number}.0" for row, number in enumerate(points.sheet)]
    cells[-2:] = "", "Πάτρα"
    result = sheets(pairs_of(points, **{"Φύλλο χάρτη": cells}))
    assert result.index.names[:2] + result.index.names[-1:] == ["001", "002", "Πάτρα"]
    notices = {notice.code: notice.text for notice in result.notices}
    assert notices["no-sheet"].endswith(": 199")
    assert notices["far-from-sheet"].endswith(": 200")


@pytest.mark.parametrize(
    ("name", "crs"), [("index.geojson", "EPSG:4326"), ("index.shp", "EPSG:2100"), ("index.gpkg", "EPSG:2100")]
)
def test_polygons_in_either_datum(tmp_path, name, crs):
    rings = [cell(number) for number in range(3)]
    if crs == "EPSG:2100":
        rings = [np.column_stack(reference.forward(None, *ring.T, np.zeros(5))[:2]) for ring in rings]
    names = np.array(["Α", "Β", "Γ"], object)
    shapes = shapely.to_wkb([shapely.Polygon(ring) for ring in rings])
    pyogrio.raw.write(tmp_path / name, shapes, [names], ["NAME"], geometry_type="Polygon", crs=crs, encoding="UTF-8")
    points = field(side=2, per_sheet=30)
    index = sheets(pairs_of(points), polygons=tmp_path / name).index
    assert index.names == list(names)
    assert list(index.sheet) == list(np.where(points.sheet == 3, -1, points.sheet))
    assert reference.metres_apart(*index.outlines["Α"][0][0], *cell(0)[0]) < 2
    with pytest.raises(InputError, match="no field CODE; it has NAME"):
        sheets(pairs_of(points), polygons=tmp_path / name, column="CODE")


@pytest.mark.parametrize("layout", [{"side": 1, "per_sheet": 30}, {"side": 2, "per_sheet": 2}, {"per_sheet": 1}])
def test_too_few_points_are_not_called_smooth(layout):
    found = sheets(pairs_of(field(**layout))).to_dict()
    assert (found["verdict"], found["p_value"]) == ("untested", None)
    assert "it needs" in found["test"]["untested_because"]


def test_points_on_a_line_with_twins_and_no_residuals():
    places = np.repeat(np.column_stack([np.arange(60) * 2e3, np.zeros(60)]), 2, axis=0)
    assert border_test(places, 0 * places, np.arange(120) // 12).p_value > 0.05


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"by": "polygons"}, OptionError),
        ({"by": "guess"}, OptionError),
        ({"by": "hatt", "column": "x"}, OptionError),
        ({"by": "lattice", "column": "x"}, OptionError),
        ({"by": "column"}, InputError),
        ({"column": "absent"}, InputError),
        ({"by": "code"}, InputError),
        ({"polygons": "sheets.csv"}, InputError),
    ],
)
def test_sheets_that_cannot_be_had_are_refused(options, error):
    with pytest.raises(error):
        sheets(pairs_of(field(side=2)), **options)


def test_a_corner_that_touches_only_a_moved_sheet_is_not_named():
    rng = np.random.default_rng(3)
    places = np.vstack([rng.uniform(0, 100e3, (200, 2)), rng.uniform((-8e3, 5e3), (0, 20e3), (4, 2))])
    cells = np.floor(places / 25e3).astype(int)
    sheet = np.where(cells[:, 0] < 0, 16, cells @ [4, 1])
    vectors = rng.normal(0, 0.015, places.shape) + 0.25 * (sheet == 0)[:, None]
    assert np.flatnonzero(border_test(places, vectors, sheet).sheet_p <= 0.05).tolist() == [0]


def test_polygons_whose_crs_is_contradicted_are_refused_with_advice_that_fits(tmp_path):
    ring = np.column_stack(reference.forward(None, *cell(0).T, np.zeros(5))[:2])
    shapes = shapely.to_wkb([shapely.Polygon(ring)])
    pyogrio.raw.write(tmp_path / "index.gpkg", shapes, [], [], geometry_type="Polygon", crs="EPSG:4326")
    with pytest.raises(InputError, match=r"look like egsa87.*egsa87 convert"):
        sheets(pairs_of(field(side=2, per_sheet=30)), polygons=tmp_path / "index.gpkg")
