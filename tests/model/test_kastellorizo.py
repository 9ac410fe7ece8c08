"""The island's datum, its zones and its two traps. None of this needs the grids."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import OptionError, PointError, Status, Transformer
from tests import reference

# Computed with PROJ 9.5.1 from the published shift and zones.
POINT = {
    "htrs07": (29.5845, 36.1445, 290.0),
    "egsa87": (732518.583, 4003068.479, 271.325),
    "egsa87-kastellorizo": (732518.583, 4003068.479, 271.325),
    "tm07": (462605.350, 2001656.415, 290.0),
    "tm07-kastellorizo": (462605.350, 2001656.415, 290.0),
    "kastellorizo-24-island-datum": (1002626.725, 4014448.220, 271.325),
    "kastellorizo-24-mainland-datum": (1002493.624, 4014162.184, 258.037),
}


@pytest.mark.parametrize(("source", "target"), list(itertools.permutations(POINT, 2)))
def test_every_reading_of_the_island_reaches_every_other(source, target):
    result = Transformer(source, target).transform(*POINT[source])
    metres = 111_200 if target == "htrs07" else 1
    assert np.hypot(result.x - POINT[target][0], result.y - POINT[target][1]) * metres < 0.0015
    assert result.z == pytest.approx(POINT[target][2], abs=0.0015)
    assert result.status is (Status.APPROXIMATE if "mainland" in source + target else Status.KASTELLORIZO)


@given(
    st.floats(29.42, 29.69), st.floats(36.05, 36.19), st.sampled_from(["egsa87", "tm07", "egsa87-geo", "egsa87-xyz"])
)
def test_the_whole_box_comes_back_from_rounded_coordinates(lon, lat, target):
    transformer = Transformer("htrs07", target)
    there, decimals = transformer.transform(lon, lat, 10), 9 if target == "egsa87-geo" else 3
    back = transformer.inverse.transform(round(there.x, decimals), round(there.y, decimals), there.z)
    assert back.status is Status.KASTELLORIZO
    assert reference.metres_apart(lon, lat, back.x, back.y) < 0.001


def test_each_point_of_an_array_gets_its_own_region(grids):
    result = Transformer("htrs07", "egsa87").transform([23.7, 29.5], [38.0, 36.155], [0, 20])
    assert result.status.tolist() == [Status.OFFICIAL, Status.KASTELLORIZO]
    assert (result.x[1], result.y[1], result.z[1]) == pytest.approx((724884.393, 4004034.315, 1.342), abs=0.001)


def test_the_mainland_reading_of_island_coordinates_can_be_forced(grids):
    result = Transformer("egsa87", "htrs07", region="mainland").transform(*POINT["egsa87"])
    assert reference.metres_apart(result.x, result.y, *reference.inverse(grids, *POINT["egsa87"])[:2]) < 1e-5
    assert result.status is Status.OFFICIAL


@pytest.mark.parametrize("method", ["official", "helmert"])
def test_treated_as_mainland_the_island_is_approximate_both_ways(method):
    transformer = Transformer("htrs07", "egsa87", method, "mainland")
    result = transformer.transform(*POINT["htrs07"])
    assert (result.x, result.y) == pytest.approx(POINT["kastellorizo-24-mainland-datum"][:2], abs=0.001)
    back = transformer.inverse.transform(result.x, result.y, result.z)
    assert reference.metres_apart(back.x, back.y, *POINT["htrs07"][:2]) < 0.001
    assert result.status is back.status is Status.APPROXIMATE


@pytest.mark.parametrize("allowed", [False, True])
@pytest.mark.parametrize("region", ["auto", "kastellorizo"])
@pytest.mark.parametrize("target", ["htrs07", "egsa87-geo"])
def test_the_24_degree_zone_is_refused_with_both_choices(region, target, allowed):
    with pytest.raises(PointError, match="kastellorizo-24-island-datum or kastellorizo-24-mainland-datum"):
        Transformer("egsa87", target, "helmert", region, allow_approximate=allowed).transform(1002626.725, 4014448.220)


@pytest.mark.parametrize(("target", "region"), [("egsa87-kastellorizo", "auto"), ("egsa87", "kastellorizo")])
def test_the_islands_zone_takes_no_other_point(target, region):
    with pytest.raises(PointError, match="not on Kastellorizo"):
        Transformer("htrs07", target, region=region).transform(28.0, 36.2)


def test_an_island_system_cannot_be_forced_to_the_mainland():
    with pytest.raises(OptionError, match="region mainland"):
        Transformer("htrs07", "egsa87-kastellorizo", region="mainland")


def test_a_repair_brings_the_island_home_and_leaves_its_own_zone_alone():
    repair = Transformer("egsa87", "egsa87", repair="helmert")
    result = repair.transform(*POINT["kastellorizo-24-mainland-datum"])
    assert (result.x, result.y) == pytest.approx(POINT["egsa87"][:2], abs=0.0015)
    with pytest.raises(PointError, match="already in Kastellorizo's own zone"):
        repair.transform(*POINT["egsa87"])


def test_a_repair_reaches_the_island_when_it_is_treated_as_mainland():
    """Data made with no change of datum still has its HTRS07 numbers."""
    result = Transformer("egsa87-geo", "htrs07", "helmert", "mainland", repair="no-shift").transform(29.58, 36.14)
    assert max(abs(result.x - 29.58), abs(result.y - 36.14)) * 111_320 < 1e-4
