"""What the library says of Hatt sheets, on the simulated table."""

import warnings

import numpy as np
import pytest

from egsa87 import Transformer
from egsa87.crs.definitions import definition
from egsa87.model.systems import get_system
from tests.hatt_table import ATHENS, from_hatt

pytestmark = pytest.mark.usefixtures("table")


def told(source, *points, target="egsa87", **more):
    """The notices by their codes, and the codes of those that were warnings too."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = Transformer(source, target).transform(*points, errors="nan", **more)
    texts = {str(each.message) for each in caught}
    return dict(result.notices), [code for code, text in result.notices if text in texts]


def test_a_result_names_its_sheet_and_the_repair():
    notices, warned = told("hatt:86", 8000.0, 9000.0)
    assert (list(notices), warned) == (["hatt-sheet", "hatt-repair", "old-datum"], [])
    assert notices["hatt-sheet"] == "Hatt sheet 86 Παρόραμα"


@pytest.mark.parametrize("count", [2, 60_000])
def test_a_point_beyond_its_sheet_warns(count):
    x = np.append(np.full(count - 1, 9000.0), -3000.0)
    assert told("hatt:10", x, np.full(count, 9000.0))[1] == ["beyond-sheet"]
    assert told("hatt:10", x[:-1], np.full(count - 1, 9000.0))[1] == []


def test_a_large_step_warns_and_a_small_one_does_not():
    notices, warned = told("old-geo", ATHENS + np.array([-0.1, 0.1]), [37.9, 37.9])
    assert (warned, "10/12 (2.0 m)" in notices["sheet-border"]) == (["sheet-border"], True)
    notices, warned = told("old-geo", ATHENS + np.array([-0.1, -0.3]), [37.9, 37.9])
    assert (warned, notices["hatt-sheet"]) == ([], "2 Hatt sheets are used: 10 Λιμνούλαι, 11 Άγ.Ψευδάριον")


def test_failed_points_have_no_say_also_in_place():
    earlier = Transformer("htrs07", "htrs07").transform([23.0, 23.0], [38.0, 38.0])
    earlier.x[:], earlier.y[:] = np.transpose([from_hatt(0, 9000, 9000), from_hatt(6, 9000, 9000)])
    notices, _ = told("egsa87", earlier.x, earlier.y, target="tm3-west", out=earlier)  # sheet 10 is too far east
    assert (earlier.status.tolist(), notices["hatt-sheet"]) == ([3, 2], "Hatt sheet 86 Παρόραμα")
    assert told("hatt:86", 70_000.0, 70_000.0) == ({}, [])
    assert Transformer("htrs07", "htrs07").transform([23.0, 23.0], [38.0, 38.0], out=earlier).notices == ()


def test_only_a_sheets_own_centre_may_be_replaced_by_the_sheet():
    assert "name that" in told("hatt:37d45,-0d15", 900.0, 900.0)[0]["hatt-centre"]
    assert "name that" not in told("hatt:37 51 -0 09", 900.0, 900.0)[0]["hatt-centre"]


def test_a_centre_typed_from_a_table_into_a_crs():
    crs = "+proj=aeqd +lat_0=37.45 +lon_0=0.15 +pm=athens +ellps=bessel"
    notices, warned = told(crs, -9000.0, 9000.0)
    assert warned == ["centre-in-doubt"]
    assert told("hatt:37d27,0d09", -9000.0, 9000.0)[1] == []
    assert told(definition(get_system("hatt:37d27,0d09")), -9000.0, 9000.0)[1] == []
    advised = notices["centre-in-doubt"].split()[-1]
    result = Transformer(advised, "egsa87").transform(-9000.0, 1000.0)
    assert np.hypot(*np.subtract((result.x, result.y), from_hatt(3, -9000, 1000))) < 0.001
