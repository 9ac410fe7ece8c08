from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87.analysis.fieldwork.baselines import Baseline, read_baselines
from egsa87.analysis.fieldwork.campaign import campaign
from egsa87.analysis.point_lists import make_points
from egsa87.errors import InputError, OptionError
from tests import reference, sheet_fields
from tests.gnss_logs import POS_HEADER, gga, nmea, pos

RULES = ("frequencies", "interval", "mask", "duration", "satellites", "pdop")
ABSENT = "not in this file"
OBSERVED = "% obs start : 2024/05/18 09:00:00.0 GPST\n% obs end   : 2024/05/18 10:30:00.0 GPST\n"
LATER = datetime(2024, 5, 18, 15)

# Each log, and the rules that it does not pass.
OCCUPATIONS = {
    "exactly an hour": (nmea(), {}),
    "over midnight": (nmea(start=datetime(2024, 5, 18, 23, 30)), {}),
    "faster": (nmea(720, 5), {}),
    "one epoch short": (nmea(239), {"duration": "fail"}),
    "two short sessions": (nmea(100) + nmea(100, start=LATER), {"duration": "fail"}),
    "slower": (nmea(120, 30), {"interval": "fail"}),
    "single frequency": (nmea(signals=[1]), {"frequencies": "fail"}),
    "older NMEA": (nmea(signals=[None]), {"frequencies": ABSENT}),
    "a low satellite": (nmea(lowest=10), {"mask": "fail"}),
    "six for exactly 90%": (nmea(satellites=lambda epoch: 5 if epoch < 24 else 6), {}),
    "six for under 90%": (nmea(satellites=lambda epoch: 5 if epoch < 25 else 6), {"satellites": "fail"}),
    "no fix for 12%": (nmea(fix=lambda epoch: 0 if epoch % 8 == 1 else 4), {"satellites": "fail"}),
    "PDOP for exactly 75%": (nmea(pdop=lambda epoch: 4.0 if epoch < 60 else 3.9), {}),
    "PDOP for under 75%": (nmea(pdop=lambda epoch: 4.0 if epoch < 61 else 3.9), {"pdop": "fail"}),
    "GGA alone, whose HDOP is not PDOP": (
        "".join(line for line in nmea().splitlines(keepends=True) if "GGA" in line),
        dict.fromkeys(("frequencies", "mask", "pdop"), ABSENT),
    ),
    "one epoch": (gga(), dict.fromkeys(RULES, ABSENT)),
    "pos": (pos(), {"pdop": ABSENT}),
    "pos, backward": (POS_HEADER + "".join(pos(header="").splitlines(keepends=True)[::-1]), {"pdop": ABSENT}),
    "pos, with holes": (
        POS_HEADER + "".join(row for i, row in enumerate(pos(header="").splitlines(keepends=True)) if i % 5 != 2),
        {"satellites": "fail", "pdop": ABSENT},
    ),
    "pos, L1 at 10°": (
        pos().replace("L1+2", "L1").replace("15.0 deg", "10.0 deg"),
        {"frequencies": "fail", "mask": "fail", "pdop": ABSENT},
    ),
    "pos, one static solution": (OBSERVED + pos(1), dict.fromkeys(("interval", "satellites", "pdop"), ABSENT)),
}


@pytest.mark.parametrize("name", OCCUPATIONS)
def test_rule_by_rule(tmp_path, name):
    text, expected = OCCUPATIONS[name]
    (tmp_path / "log").write_bytes(text.encode())
    (occupation,) = campaign(tmp_path / "log").occupations
    assert {rule.rule: rule.status for rule in occupation.rules} == dict.fromkeys(RULES, "pass") | expected
    assert occupation.verdict == ("fail" if "fail" in expected.values() else "incomplete" if expected else "pass")


def test_a_moving_antenna_is_noticed(tmp_path):
    (tmp_path / "log").write_text(gga() + gga("090015", latitude="3759.290000,N"))
    assert [notice.code for notice in campaign(tmp_path / "log").notices] == ["moved"]


DEGREES = {
    "A": (22.0, 39.0, 100),
    "B": (22.3, 39.1, 200),
    "C": (22.1, 39.3, 900),
    "D": (21.8, 39.2, 50),
    "E": (21.7, 39.0, 0),
}
PLACES = {name: np.array(reference.CART.transform(*place)) for name, place in DEGREES.items()}


def line(start, end, error=0.0):
    return Baseline(start, end, *(PLACES[end] - PLACES[start] + error))


def test_a_planted_error_comes_back_in_the_loops_that_hold_it():
    error = np.array([0.1, -0.2, 0.2])
    found = campaign(
        baselines=[line(*"AB", error), line(*"CB"), line(*"AC"), line(*"CD"), line(*"DA"), line(*"DE")]
    ).loops
    bad, good = found.loops
    assert (bad.points, bad.status, bad.misclosure, bad.dX, bad.dY, bad.dZ) == (tuple("ABC"), "fail", 0.3, *error)
    assert bad.ppm == pytest.approx(
        0.3e6 / sum(np.linalg.norm(line(*ends)[2:]) for ends in ("AB", "BC", "CA")), abs=0.01
    )
    assert (set(good.points), good.status, good.misclosure) == (set("ACD"), "pass", 0)
    assert found.unchecked == (("D", "E"),)


@given(st.permutations(["AB", "BC", "CD", "DE", "EA"]), st.lists(st.booleans(), min_size=5, max_size=5))
def test_a_long_loop_closes_in_any_order_and_direction(sides, turned):
    lines = [
        line(*(side[::-1] if turn else side), 0.01 * (side == "CD")) for side, turn in zip(sides, turned, strict=True)
    ]
    (loop,) = campaign(baselines=lines).loops.loops
    assert (len(loop.points), loop.misclosure) == (5, pytest.approx(0.01 * 3**0.5, abs=1e-4))


def test_a_baseline_measured_twice_is_a_loop_and_the_tolerance_decides():
    lines = [line(*"AB"), line(*"BA", np.array([0.02, 0, 0]))]
    assert [campaign(baselines=lines, tolerance=limit).loops.failed for limit in (0.019, 0.02, None)] == [1, 0, 0]


def test_known_stations_supply_the_third_side(tmp_path):
    (tmp_path / "stations.csv").write_text("id,lat,lon,h\nA,39.000000,22.000000,100.0\nB,39.100000,22.300000,200.0\n")
    up = np.subtract(reference.CART.transform(22.0, 39.0, 100.08), PLACES["A"])
    lines = [line(*"AC", up), line(*"BC")]
    assert campaign(baselines=lines).notices[0].code == "no-stations"
    (loop,) = campaign(baselines=lines, stations=tmp_path / "stations.csv").loops.loops
    assert (loop.vertical, loop.horizontal, loop.status) == (0.08, 0, "pass")
    with pytest.raises(InputError, match="ellipsoidal heights"):
        campaign(baselines=lines, stations=make_points(22, 39, ids="A"))


@pytest.mark.parametrize(
    "content",
    [
        b"from,to,dX,dY,dZ\nA,007,1200.5,-20.25,3.125\n",
        b"A 007 1200.5 -20.25 3.125\n",
        b"No,dZ (m),To,From,dX (m),dY (m),sdX\n1,3.125,007,A,1200.5,-20.25,0.002\n",
        "Βάσεις\r\nΑπό;Προς;ΔΧ;ΔΥ;ΔΖ\r\nA;007;1200,5;-20,25;3,125\r\n".encode("cp1253"),
    ],
)
def test_lists_of_baselines(tmp_path, content):
    (tmp_path / "lines.csv").write_bytes(content)
    assert read_baselines(tmp_path / "lines.csv")[0] == [("A", "007", 1200.5, -20.25, 3.125)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,dE,dN,dU\nA,B,1.0,2.0,3.0\n", "need the columns"),
        ("from,to,dX,dY,dZ\nA,B,1.0,2.0,3.0\nB,C,1.0,,3.0\n", "line 3: a baseline needs"),
        ("from,to,dX,dY,dZ\nA,B,1.0,2.0,3.0\nB,C,1.0,x,3.0\n", "line 3: "),
        ("from,to,dX,dY,dZ\nA,A,1.0,2.0,3.0\n", "to itself"),
        ("from,to,X,Y,Z\nA,B,4382064.771,2023782.319,4155326.131\n", "not a vector"),
        ("1 A B 1.0 2.0 3.0\n", "header"),
        ("1 7 8 1.0 2.0 3.0\n", "header"),
    ],
)
def test_bad_lists_of_baselines(tmp_path, text, cause):
    (tmp_path / "lines.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_baselines(tmp_path / "lines.csv")


def test_points_per_sheet_count_each_point_once():
    points = sheet_fields.field(side=2)
    ids = [points.codes[1], *points.codes[1:]]
    found = campaign(points=make_points(points.lon, points.lat, ids=ids)).coverage
    assert [(one.sheet, one.count, one.status) for one in found.sheets[:2]] == [("085", 7, "fail"), ("086", 8, "pass")]


def test_the_aim_shrinks_with_the_land_on_a_sheet():
    gavdos, inland = campaign(points=make_points([24.085, 22.0], [34.84, 39.6])).coverage.sheets
    assert (gavdos.aim, gavdos.status, inland.aim, inland.land, inland.status) == (1, "pass", 8, 1, "fail")
    assert gavdos.land == pytest.approx(33 / 630, abs=0.015)  # km² of the island and of a sheet


@pytest.mark.parametrize(
    "options", [{}, {"logs": "a", "tolerance": 0.1}, {"logs": "a", "by": "code"}, {"baselines": [], "tolerance": -1}]
)
def test_options_that_do_not_go_together(options):
    with pytest.raises(OptionError):
        campaign(**options)
