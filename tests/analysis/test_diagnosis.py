import shlex

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import InputError, Transformer
from egsa87.analysis.common_points import make_pairs, read_pairs
from egsa87.analysis.diagnosis.explanation import convert_command
from egsa87.analysis.diagnosis.verdict import diagnose
from tests import planted, reference

EQUATIONS = {
    "helmert": planted.OFFICIAL,
    "shift": planted.SHIFT,
    "no-shift": {},
    "shift-reversed": planted.negated(planted.SHIFT),
    "kastellorizo-shift-on-mainland": planted.ISLAND_SHIFT,
    "kastellorizo-zone-on-mainland": {"zone": planted.ISLAND_ZONE, **planted.ISLAND_SHIFT},
}
ON_THE_ISLAND = {
    "official": {"zone": planted.ISLAND_ZONE, **planted.ISLAND_SHIFT},
    "kastellorizo-24-island-datum": planted.ISLAND_SHIFT,
    "kastellorizo-24-mainland-datum": planted.OFFICIAL,
    "kastellorizo-24-shift": planted.SHIFT,
    "no-shift": {},
    "kastellorizo-27-mainland-datum": {"zone": planted.ISLAND_ZONE, **planted.OFFICIAL},
    "kastellorizo-27-shift": {"zone": planted.ISLAND_ZONE, **planted.SHIFT},
    "kastellorizo-27-no-shift": {"zone": planted.ISLAND_ZONE},
    "kastellorizo-shift-reversed": {"zone": planted.ISLAND_ZONE, **planted.negated(planted.ISLAND_SHIFT)},
}


def made_by(method, grids, points):
    if method in EQUATIONS:
        return planted.through(points, **EQUATIONS[method])[:2]
    official = np.array(reference.forward(grids, *points)[:2])
    return official if method == "official" else 2 * made_by("helmert", grids, points) - official


def mended(command, east, north, height):
    flags = dict(zip(*[iter(shlex.split(command)[3:])] * 2, strict=True))
    result = Transformer(flags.get("--from", "egsa87"), "egsa87", repair=flags.get("--repair")).transform(
        east, north, height
    )
    return np.array([result.x, result.y])


def clues(result):
    return [message.code for message in result.evidence]


@pytest.mark.parametrize("method", ["official", "grid-reversed", *EQUATIONS])
@pytest.mark.parametrize("noise", [0, 0.04])
def test_each_method_is_named(grids, method, noise):
    points = planted.places(12)
    result = diagnose(make_pairs(points, planted.noisy(made_by(method, grids, points), noise).round(3)))
    assert (result.verdict, result.candidates, result.strays) == (method, [method], [])


@pytest.mark.parametrize("method", ["shift", "helmert", "no-shift", "shift-reversed"])
def test_the_remedy_gives_the_official_result(grids, method):
    points = planted.places(4)
    target = planted.through(points, **EQUATIONS[method])
    result = diagnose(make_pairs(points, target), file="ortho.tif")
    assert result.command == f"egsa87 convert ortho.tif --repair {method} -o ortho-repaired.tif"
    assert mended(result.command, *target) == pytest.approx(made_by("official", grids, points), abs=2e-3)


@pytest.mark.parametrize("verdict", ON_THE_ISLAND)
def test_kastellorizo_mix_ups_are_named_and_mended_without_grids(verdict):
    points = planted.island_places(4)
    target = planted.through(points, **ON_THE_ISLAND[verdict])
    result = diagnose(make_pairs(points, target))
    assert result.verdict == verdict
    if "24" in verdict or "no-shift" in verdict:
        official = planted.through(points, **ON_THE_ISLAND["official"])[:2]
        assert mended(result.command, *target) == pytest.approx(official, abs=2e-3)
    else:
        assert result.command is None


@pytest.mark.parametrize(
    ("mainland", "verdict", "split"), [("official", "kastellorizo-24-shift", True), ("shift", "shift", False)]
)
def test_a_list_with_both_regions(grids, mainland, verdict, split):
    points, island = planted.places(8), planted.island_places(1)
    target = np.hstack([made_by(mainland, grids, points), made_by("shift", grids, island)])
    result = diagnose(make_pairs(np.hstack([points, island]), target))
    assert result.verdict == verdict
    assert ("a file of their own" in result.remedy) == split


@pytest.mark.parametrize("method", ["official", "helmert"])
def test_where_the_corrections_vanish_the_verdict_is_ambiguous(grids, method):
    lon, lat, h = planted.places(100_000)
    spot = np.hypot(*reference.corrections(grids, *reference.TM07(lon, lat))).argmin()
    points = planted.places(30, lon=lon[spot], lat=lat[spot], reach=1e-4)
    result = diagnose(make_pairs(points, made_by(method, grids, points).round(3)))
    assert (result.verdict, result.command) == ("ambiguous", None)
    assert {"official", "helmert", "grid-reversed"} <= set(result.candidates)
    # One distant point settles it.
    more = np.hstack([points, [lon[:1], lat[:1], h[:1]]])
    assert diagnose(make_pairs(more, made_by(method, grids, more).round(3))).verdict == method


def test_a_blunder_is_named_and_does_not_spoil_the_verdict(grids):
    points = planted.places(10)
    target = made_by("shift", grids, points)
    target[0, 4] += 1000
    result = diagnose(make_pairs(points, target))
    assert (result.verdict, result.strays) == ("shift", ["5"])


def test_a_program_that_ignored_heights_is_still_recognised(grids):
    lon, lat, h = planted.places(6)
    assert diagnose(make_pairs((lon, lat, h + 2500), made_by("shift", grids, (lon, lat, 0 * h)))).verdict == "shift"


def test_an_unknown_verdict_comes_with_a_clue(grids):
    points = planted.places(20)
    official, shift = (made_by(method, grids, points) for method in ("official", "shift"))
    for target, clue in (
        (official + np.array([[0.4], [0.3]]), "constant-offset"),
        (np.hstack([official[:, :10], shift[:, 10:]]), "mixture"),
        (planted.through(points, tx=200, ty=-74, tz=-246), "rounded-shift"),
        (planted.noisy(official, 3), "offset"),
    ):
        result = diagnose(make_pairs(points, target))
        assert (result.verdict, result.candidates, result.command, clues(result)[-1]) == ("unknown", [], None, clue)


def test_what_a_repair_would_leave_is_said(grids):
    points = planted.places(5)
    result = diagnose(make_pairs(points, made_by("no-shift", grids, points) + 0.6))
    assert result.verdict == "no-shift"
    assert "85 cm is not explained" in result.evidence[-1].text


def test_the_egsa87_side_may_be_in_degrees(grids):
    points = planted.places(5)
    degrees = reference.TM87(*made_by("helmert", grids, points), inverse=True)
    assert diagnose(make_pairs(points, degrees, "htrs07", "egsa87-geo")).verdict == "helmert"


def test_both_datums_are_needed():
    source = planted.site(3)
    with pytest.raises(InputError, match="each point in HTRS07 and in ΕΓΣΑ87"):
        diagnose(make_pairs(source, source, None, None))


@given(st.text(st.sampled_from("aΩ -'\"$`;&|*~\\(){}!#\n"), min_size=1))
def test_any_file_name_is_one_word_of_the_command(name):
    words = shlex.split(convert_command(f"{name}.txt", ("--repair", "shift"), windows=False))
    assert len(words) == 7
    assert not words[2].startswith("-")
    assert words[2] == "FILE" if "\n" in name else words[2].endswith(f"{name}.txt")


@pytest.mark.parametrize(
    ("name", "shown"),
    [("Έργο 1 & 2.txt", '"Έργο 1 & 2.txt"'), ("C:\\a.txt", "C:\\a.txt"), ("%PATH%.txt", "FILE"), ("$(x).txt", "FILE")],
)
def test_file_names_on_windows(name, shown):
    assert convert_command(name, ("--repair", "shift"), windows=True).startswith(f"egsa87 convert {shown} --repair")


def test_a_real_controller(official_grids, real):
    assert diagnose(read_pairs(real / "controller-htrs07.txt", real / "controller-egsa87.txt")).verdict == "official"
