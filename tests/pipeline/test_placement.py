"""How a file's CRS and its numbers settle the system, and what the user is told of it."""

import numpy as np
import pytest

from egsa87 import InputError
from egsa87.formats.evidence import Evidence
from egsa87.formats.mover import Items
from egsa87.formats.options import Options
from egsa87.pipeline.conversion import Conversion

ATHENS, ISLAND, ISLAND_IN_ZONE_24 = (
    (476_000.0, 4_200_000.0),
    (732_518.583, 4_003_068.479),
    (1_002_493.624, 4_014_162.184),
)


@pytest.fixture
def move(grids, tmp_path):
    """Takes each (CRS, point) as a layer of one job, and returns the summary."""

    def move(*layers, **options):
        (tmp_path / "in.fgb").touch()
        job = Conversion(tmp_path / "in.fgb", tmp_path / "out.fgb", Options(**options))
        for crs, point in layers:
            sample = np.array([(*point, np.nan)[:3]])
            job.place(Evidence(sample, crs=crs)).move(*sample.T, Items(1))
        return job.finish()

    return move


def codes(summary):
    return {notice.code for notice in summary.notices}


def test_plane_numbers_with_no_crs_could_be_utm(move):
    assert "could-be-utm" in codes(move((None, ATHENS), to="wgs84"))
    assert "could-be-utm" not in codes(move(("EPSG:2100", ATHENS), to="wgs84"))
    assert "could-be-utm" not in codes(move((None, ATHENS), to="wgs84", source="egsa87"))


def test_a_list_that_is_left_as_it_was_could_be_utm(cli):
    assert "UTM looks the same" in cli("convert", "-", "--to", "egsa87", input="A,476427.5,4201863.1\n").stderr


def test_every_route_of_a_job_is_named(move):
    summary = move(("EPSG:2100", ATHENS), ("EPSG:4326", (23.7, 38.0)), to="tm07")
    assert "by the official model, accuracy about 0.1 m and by no change of datum" in str(summary)
    assert summary.accuracy == 1


def test_only_the_islands_own_zone_contradicts_epsg_2100(move):
    assert "crs-contradicted" in codes(move(("EPSG:2100", ISLAND), to="htrs07"))
    assert "crs-contradicted" not in codes(move(("EPSG:2100", ISLAND_IN_ZONE_24), repair="helmert"))


def test_orthometric_heights_that_stay_as_they_are_say_so(move):
    assert "sea-level-kept" in codes(move(("EPSG:2100", (*ATHENS, 100.0)), repair="shift", heights="orthometric"))


@pytest.mark.parametrize(("crs", "cause"), [('PROJCS["Greek_Grid",GEOG', "damaged"), ("EPSG:4326", "look like egsa87")])
def test_a_crs_that_cannot_be_right_is_refused_until_the_user_names_one(move, crs, cause):
    with pytest.raises(InputError, match=f"{cause}.*--from"):
        move((crs, ATHENS), to="htrs07")
    assert "crs-overridden" in codes(move((crs, ATHENS), to="htrs07", source="egsa87"))


def test_utm_with_no_crs_is_refused_where_the_land_shows_it(move):
    kythira_in_utm = (678_386.0, 4_012_517.9)
    with pytest.raises(InputError, match=r"UTM zone 34.*--from EPSG:32634"):
        move((None, kythira_in_utm), to="wgs84")
    assert move((None, kythira_in_utm), to="wgs84", source="egsa87").points == 1
    assert move(("EPSG:2100", kythira_in_utm), to="wgs84").points == 1


@pytest.mark.parametrize(
    "point",
    [(612_600.0, 4_224_700.0), (484_000.0, 4_182_500.0), (620_000.0, 3_820_000.0), ISLAND],
    ids=["the Kalogeroi rocks", "2 km off Attica", "at sea in every zone", "Kastellorizo's own zone"],
)
def test_egsa87_on_an_islet_or_at_sea_still_converts(move, point):
    assert "could-be-utm" in codes(move((None, point), to="wgs84", allow_approximate=True))
