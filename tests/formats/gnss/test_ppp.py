"""CSRS-PPP and SINEX. The frames have their own tests, so here a file must give what its typed position gives."""

import pytest

import egsa87
from egsa87.formats.gnss import csrs_ppp
from egsa87.formats.instruments import readings
from egsa87.formats.options import Options
from egsa87.geodesy.box import Box
from egsa87.model.systems import get_system
from tests import gnss_logs
from tests.damage import survives_damage
from tests.instrument_files import converted, numbers, ppp_positions, ppp_summary, sinex

ATHENS, CHANIA, MATERA, SKOPJE = (23.7267, 37.9715, 150.0), (24.07, 35.53, 160.0), (16.7, 40.6, 534.0), (21.4, 42, 300)
MAY_2026, MAY_2015 = 2026 + 133.5 / 365, 2015 + 133.5 / 365


@pytest.fixture
def typed(grids, official_data):
    """E, N and h of points at their epochs."""
    official_data("velocities")

    def typed(frame, *pairs):
        results = (egsa87.Transformer(frame, "egsa87", epoch=epoch).transform(*point) for point, epoch in pairs)
        return pytest.approx([value for each in results for value in (each.x, each.y, each.z)], abs=0.001)

    return typed


def places(tmp_path, content, **options):
    return numbers(converted(tmp_path, "result.txt", content, to="egsa87", **options)[0], "E", "N", "h_ellipsoidal")


@pytest.mark.parametrize(("name", "frame"), [("IGc20", "itrf2020"), ("IGb14", "itrf2014"), ("ITRF08", "itrf2008")])
def test_a_summary_gives_its_estimate_frame_and_epoch(typed, tmp_path, name, frame):
    assert places(tmp_path, ppp_summary([ATHENS], name)) == typed(frame, (ATHENS, MAY_2026))


def test_the_epoch_option_wins_and_joined_summaries_keep_their_own(typed, tmp_path):
    text = ppp_summary([ATHENS]) + ppp_summary([CHANIA], epoch="15:134:43200")
    assert places(tmp_path, text) == typed("itrf2020", (ATHENS, MAY_2026), (CHANIA, MAY_2015))
    assert places(tmp_path, text, epoch=2020) == typed("itrf2020", (ATHENS, 2020), (CHANIA, 2020))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ppp_summary([ATHENS], "NAD83"), "'NAD83' is not a frame.*choosing ITRF"),
        (ppp_summary([ATHENS]) + ppp_summary([ATHENS], "IGS14"), "several frames"),
        (ppp_summary([ATHENS])[:-40], "not whole"),
        (ppp_summary([ATHENS]).replace(" 2.0000", " 3.0000"), "not the a-priori value plus"),
        (ppp_summary([ATHENS], epoch="00:000:00000"), "not an epoch"),
        (ppp_summary([]) + "MOD KINEMATIC\n", "convert the .pos file"),
        (ppp_summary([MATERA]), "outside Greece"),
        (sinex([ATHENS]), "does not name its frame.*--from itrf2020"),
        (sinex([ATHENS])[:-60], "does not end"),
        (sinex([ATHENS]).replace("ESTIMATE", "OTHER"), "no block SOLUTION/ESTIMATE"),
        (sinex([MATERA]), "all its stations are outside Greece"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(egsa87.InputError, match=cause):
        places(tmp_path, text)


def rows(direction, *steps):
    """Each step is how many metres above Athens the estimate is, and its sigma."""
    return [(direction, "2026-05-14", (*ATHENS[:2], 150 + up), sigma) for up, sigma in steps]


CONVERGING = rows("FWD", (1.5, 2.0), (0.2, 0.3), (0.01, 0.02))


@pytest.mark.parametrize(
    ("run", "ups"),
    [
        (CONVERGING, [0.01]),
        (CONVERGING + rows("SCA", (0.02, 0.03)), [0.02]),
        (CONVERGING + rows("BWD", (0.1, 0.05), (0.2, 0.04), (0.3, 0.03)), [0.1, 0.2, 0.3]),
        (rows("FWD", (0, 0.05), (5, 0.04), (10, 0.04)), [0, 5, 10]),
        (rows("FWD", (0, 0.05), (0.01, 0.04), (0.02, 0.06)), [0, 0.01, 0.02]),
    ],
    ids=["static", "scaled", "smoothed", "moving", "kinematic"],
)
def test_a_static_run_gives_its_last_estimate_and_a_kinematic_one_its_track(typed, tmp_path, run, ups):
    expected = typed("itrf2020", *(((*ATHENS[:2], 150 + up), MAY_2026) for up in ups))
    assert places(tmp_path, ppp_positions(run)) == expected


def test_positions_that_the_service_took_to_another_epoch(typed, tmp_path):
    text = ppp_positions(rows("SCA", (0, 0.01)), note="have been transformed to epoch 2010.000000")
    assert places(tmp_path, text) == typed("itrf2020", (ATHENS, 2010))


@pytest.mark.parametrize("source", ["IGb14", "itrf2014-xyz"])
def test_sinex_gives_each_greek_estimate_at_its_own_epoch(typed, tmp_path, source):
    text = sinex([MATERA, ATHENS, SKOPJE, CHANIA], ["26:134:43200"] * 3 + ["15:134:43200"])
    assert places(tmp_path, text, source=source) == typed("itrf2014", (ATHENS, MAY_2026), (CHANIA, MAY_2015))
    assert "foreign-stations" in converted(tmp_path, "a.snx", text, source=source, to="htrs07")[1]


def test_a_station_keeps_each_of_its_solutions(tmp_path):
    text = sinex([ATHENS, CHANIA]).replace("P001  A    1", "P000  A    2")
    found, _ = converted(tmp_path, "a.snx", text, source="htrs07", to="htrs07")
    assert [(row["id"], row["solution"]) for row in found] == [("P000", "1"), ("P000", "2")]


def test_the_times_of_a_log_are_its_epochs(typed, tmp_path):
    log = gnss_logs.POS_HEADER + "".join(gnss_logs.pos_row(time=f"{year}/05/14 12:00:00.000") for year in (2015, 2026))
    assert places(tmp_path, log, source="itrf2020") == typed("itrf2020", (ATHENS, MAY_2015), (ATHENS, MAY_2026))
    dated = gnss_logs.gga("120000.00") + gnss_logs.sentence("GPZDA,120000.00,14,05,2026,,")
    assert places(tmp_path, dated, source="itrf2020") == typed("itrf2020", (ATHENS, MAY_2026))
    with pytest.raises(egsa87.Egsa87Error, match="--epoch"):
        places(tmp_path, gnss_logs.gga(), source="itrf2020")


def test_a_log_of_ppp_solutions_is_not_taken_for_htrs07(tmp_path):
    log = gnss_logs.POS_HEADER + gnss_logs.pos_row(quality=6)
    with pytest.raises(egsa87.InputError, match="--from itrf2020"):
        converted(tmp_path, "a.pos", log, to="tm07")
    assert len(converted(tmp_path, "a.pos", log, source="htrs07", to="tm07")[0]) == 1


def test_a_real_sinex(epoch_samples, tmp_path):
    content = (epoch_samples / "greece-2015-310.snx").read_bytes()
    found, _ = converted(tmp_path, "a.snx", content, source="htrs07-xyz", to="htrs07-xyz", decimals=4)
    assert (len(found), found[0]["id"], found[0]["epoch"]) == (10, "AUT1", "2015-11-06T12:00:00")
    assert numbers(found[:1], "X", "Y", "Z") == pytest.approx([4466283.2750, 1896167.1069, 4126096.8396], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "crs", "count", "first"),
    [  # as the files print them in degrees, minutes and seconds
        ("csrs-ppp-pos-block.sum", "itrf2020", 1, (49 + 56 / 60 + 36.82477 / 3600, -127.224348669, 16.3044)),
        ("csrs-ppp-kinematic.pos", "itrf2014", 4, (39 + 18 / 60 + 5.34117 / 3600, -9.345415742, 94.8547)),
    ],
)
def test_real_results_from_abroad(epoch_samples, monkeypatch, name, crs, count, first):
    monkeypatch.setattr(readings, "DEGREES_BOX", Box(-180, -90, 180, 90))
    source = csrs_ppp.open_table(epoch_samples / name, name, Options(), ())
    lat, lon, h = map(float, source.sample[1].cells[1:4])
    assert (get_system(source.declared["crs"]).name, len(source.sample) - 1) == (crs, count)
    assert ((lat, lon), h) == (pytest.approx(first[:2], abs=1e-8), pytest.approx(first[2], abs=0.001))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("base.sum", ppp_summary([ATHENS, CHANIA])),
        ("base.pos", ppp_positions(rows("BWD", (0, 0.1), (1, 0.1), (2, 0.1)))),
        ("base.snx", sinex([ATHENS, CHANIA])),
    ],
    ids=["sum", "pos", "snx"],
)
def test_damage(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert survives_damage(tmp_path / name, tmp_path, source="htrs07", to="tm07") > 4
