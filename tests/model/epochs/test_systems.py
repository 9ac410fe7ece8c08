"""ITRF and ETRF in the library."""

import datetime
import pickle

import numpy as np
import pyproj
import pytest

from egsa87 import GridError, InputError, OptionError, PointError, Status, Transformer
from egsa87.crs.definitions import definition
from egsa87.model.epochs.realisations import SYSTEMS, system_of_frame
from egsa87.model.explain import explain
from egsa87.model.operation import Operation
from egsa87.model.systems import get_system
from tests import reference

ATHENS = (23.7267, 37.9715, 150.0)


@pytest.mark.parametrize(
    ("system", "names"),
    [
        ("itrf2020", "ITRF 2020|ITRF20|IGS20|IGb20|IGc20|WGS84 (G2296)|wgs84-g2296|HAS|EPSG:9989|9990|EPSG:10178"),
        ("itrf2014", "IGS14|IGb14|WGS 84 (G2139)|EPSG:7912|EPSG:9755|EPSG:9379"),
        ("itrf2008", "IGS08|IGb08|G1762|WGS84(G1674)|EPSG:7911|EPSG:9057|EPSG:9056"),
        ("itrf2005", "IGS05|EPSG:7910"),
        ("etrf2000", "ETRS89/ETRF2000|ETRS89 (ETRF2000)|EPSG:7931"),
        ("etrf2014-xyz", "EPSG:8401"),
        ("itrf2020-xyz", "IGS20-xyz|EPSG:9988"),
        ("htrs07", "etrs89"),
        ("wgs84", "WGS 84|EPSG:4979"),
    ],
)
def test_names(system, names):
    assert {get_system(name).name for name in names.split("|")} == {system}


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_the_crs_that_is_written_is_proj_s_of_that_name_and_is_known_again(system):
    crs = pyproj.CRS(definition(system))
    assert crs.name.removeprefix("ETRS89/") == system.datum.name
    spellings = ["WKT2_2019", "WKT1_GDAL", *(() if crs.is_geocentric else ["WKT1_ESRI"])]
    assert all(get_system(crs.to_wkt(spelling)) is system for spelling in spellings)


@pytest.mark.parametrize("name", ["itrf", "itrf2000", "ITRF97", "etrf89", "igs00", "WGS84 (G1150)", "EPSG:7909"])
def test_another_frame_is_refused(name):
    with pytest.raises(InputError):
        get_system(name)


@pytest.mark.parametrize("frame", ["NAD83", "ETRS89", "WGS84", "", "EPSG:4326"])
def test_a_file_must_name_a_realisation(frame):
    with pytest.raises(InputError, match="itrf2020"):
        system_of_frame(frame, geocentric=True)


def test_a_projection_on_a_frame_takes_the_epoch_too(velocities):
    utm = pyproj.crs.ProjectedCRS(pyproj.crs.coordinate_operation.UTMConversion(34), geodetic_crs="EPSG:9000")
    east, north = pyproj.Transformer.from_crs(9000, utm, always_xy=True).transform(*ATHENS[:2])
    found = Transformer(utm, "tm07", epoch=2025).transform(east, north, 150.0)
    wanted = Transformer("itrf2014", "tm07", epoch=2025).transform(*ATHENS)
    assert (found.x, found.y) == pytest.approx((wanted.x, wanted.y), abs=1e-5)


def test_with_no_epoch_today_is_not_assumed():
    with pytest.raises(OptionError, match="--epoch"):
        Transformer("itrf2020", "htrs07").transform(*ATHENS)
    assert Transformer("itrf2020", "itrf2020-xyz").transform(*ATHENS).status is Status.OFFICIAL


def test_the_velocities_must_be_there_and_unaltered(velocities, monkeypatch, tmp_path):
    (tmp_path / "altered").write_bytes(velocities.read_bytes().replace(b"25.99", b"25.98", 1))
    carried = pickle.dumps(Transformer("itrf2020", "tm07", epoch=2027))
    monkeypatch.setenv("EGSA87_VELOCITIES", str(tmp_path / "altered"))
    with pytest.raises(GridError, match="altered"):
        Transformer("itrf2020", "htrs07", epoch=2027).transform(*ATHENS)
    monkeypatch.delenv("EGSA87_VELOCITIES")
    with pytest.raises(GridError, match="grids fetch velocities"):
        Transformer("itrf2020", "htrs07", epoch=2027).transform(*ATHENS)
    assert pickle.loads(carried).transform(*ATHENS).status is Status.APPROXIMATE


def test_each_point_may_have_its_own_epoch(velocities):
    transformer, dates = Transformer("itrf2014", "tm07", epoch=2001), ["2017.5", "2027-07-02 12:00", "1999", "never"]
    result = transformer.transform([ATHENS[0]] * 4, [ATHENS[1]] * 4, 0.0, epoch=dates, errors="nan")
    # Athens moves 8.095 mm east and 11.700 south in a year; there, grid north is 0.17° from true north.
    assert (result.x[0] - result.x[1], result.y[0] - result.y[1]) == pytest.approx((0.08095, -0.117), abs=5e-4)
    assert result.status.tolist() == [Status.APPROXIMATE] * 2 + [Status.OUTSIDE] * 2
    assert transformer.transform(*ATHENS[:2], epoch=datetime.datetime(2027, 7, 2, 12)).x == pytest.approx(
        result.x[1], abs=1e-6
    )
    for wrong, cause in ((dates[2], "1999 is not between 2000 and 2040"), (dates[3], "date is missing")):
        with pytest.raises(PointError, match=f"index 1: .*{cause}"):
            transformer.transform([23.7, 23.7], [38.0, 38.0], epoch=[dates[0], wrong])
    with pytest.raises(InputError, match="one for each point"):
        transformer.transform(*ATHENS, epoch=dates)


@pytest.mark.parametrize(("point", "cause"), [((19.5, 35.0), "over 100 km"), ((18.9, 40.0), "outside the area")])
def test_no_velocity_is_made_up_far_from_the_sites(velocities, point, cause):
    there = Transformer("itrf2020", "htrs07", epoch=2027)
    for transformer in (there, there.inverse):
        with pytest.raises(PointError, match=cause):
            transformer.transform(*point)


def test_the_accuracy_grows_with_the_time_from_2007():
    def accuracy(target, epoch):
        return Transformer("itrf2020", target, epoch=epoch).accuracy

    assert [round(accuracy("htrs07", epoch), 2) for epoch in (2000, 2007.5, 2027, None)] == [0.03, 0.01, 0.08, 0.14]
    assert [round(accuracy("egsa87", epoch), 2) for epoch in (2007.5, 2027)] == [0.1, 0.13]


def test_a_program_is_warned_of_an_earthquake(velocities, recwarn):
    transformer = Transformer("itrf2020", "htrs07")
    transformer.transform([20.6, 23.7], [38.7, 38.0], epoch=[2015.0, 2020.0])
    assert not recwarn.list
    transformer.transform([20.6, 23.7], [38.7, 38.0], epoch=[2020.0, 2015.0])
    assert ["Lefkada" in str(warning.message) for warning in recwarn] == [True]


def test_heights_above_sea_level_come_from_htrs07_h_both_ways(velocities, grids, geoid):
    on_htrs07 = Transformer("itrf2020", "htrs07", epoch=2027).transform(*ATHENS)
    assert on_htrs07.z - ATHENS[2] == pytest.approx(0.04, abs=0.005)
    transformer = Transformer("itrf2020", "egsa87", heights="orthometric", epoch=2027)
    result = transformer.transform(*ATHENS)
    assert result.z == pytest.approx(on_htrs07.z - reference.surface(geoid)(*reference.TM07(on_htrs07.x, on_htrs07.y)))
    assert transformer.inverse.transform([result.x], [result.y], [result.z]).z == pytest.approx([150.0], abs=1e-4)


@pytest.mark.parametrize("back", [False, True])
def test_a_large_job_is_within_4_mm_with_the_same_statuses(velocities, grids, back):
    rng = np.random.default_rng(5)
    points = rng.uniform(18.8, 21.5, 3000), rng.uniform(36.0, 38.5, 3000), rng.uniform(-600, 3000, 3000)
    points[0][:3], points[1][:3] = (29.58, np.nan, 38.0), (36.14, 38.0, 23.0)
    operation = Operation("etrf2020", "egsa87", options={"epoch": 2040})
    if back:
        operation, points = operation.inverse, (*reference.TM87(*points[:2]), points[2])
    quick, exact = (operation.pinned(large=large).transform(*points, errors="nan") for large in (True, False))
    assert np.array_equal(quick.status, exact.status) and len(set(exact.status)) == 3
    assert 0 < np.nanmax(np.hypot(quick.x - exact.x, quick.y - exact.y)) * (111_200 if back else 1) < 0.004


def test_explain_shows_each_stage_both_ways(velocities):
    there = Operation("itrf2020-xyz", "htrs07-xyz", options={"epoch": 2027})
    steps = explain(there, 4608954.8095, 2025751.8882, 3903042.9876)
    codes = ["input", "frame-change", "velocity", "ground-motion", "frame-change", "tie", "result"]
    assert [step.code for step in steps] == codes
    assert dict(steps[2].values) == {"vE": "8.095", "vN": "-11.700"}
    back = explain(there.inverse, 4608955.1309, 2025751.3960, 3903042.9349)
    assert [step.code for step in back] == [codes[n] for n in (0, 5, 4, 2, 3, 1, 6)]


def test_an_epoch_that_has_no_effect_is_not_passed_over_in_silence():
    with pytest.warns(UserWarning, match="itrf2020"):
        Transformer("wgs84", "tm07", epoch=2026)
    with pytest.warns(UserWarning, match="itrf2020"):
        Transformer("wgs84", "tm07").transform(*ATHENS, epoch=2026)


@pytest.mark.parametrize("epochs", [[{}, {}], [[2020], 2021]])
def test_epochs_that_are_no_list_of_dates(epochs):
    with pytest.raises(InputError, match="epoch must hold"):
        Transformer("itrf2020", "itrf2014").transform([23.7, 23.7], [38, 38], epoch=epochs)


def test_one_point_among_many_is_enough_for_an_earthquake(velocities):
    longitude, latitude = np.full(5000, ATHENS[0]), np.full(5000, ATHENS[1])
    longitude[1], latitude[1] = 26.8, 37.75
    with pytest.warns(UserWarning, match="Samos"):
        result = Transformer("itrf2020", "htrs07", epoch=2026).transform(longitude, latitude)
    assert [notice.code for notice in result.notices] == ["earthquake", "unchecked-tie"]
