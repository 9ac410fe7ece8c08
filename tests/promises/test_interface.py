"""A program written against release 0.1.0 keeps working. Additions pass; removals and renames fail."""

import re
from pathlib import Path

import pytest

import egsa87
from tests.promises import surface

SNAPSHOT = Path(__file__).parents[1] / "data" / "release-0.1.0" / "surface.txt"
"""Written by that release. Never write it anew."""


def broken(kind, lines):
    """What was promised and is gone, and what an old call would now have to give."""
    old = {line for line in SNAPSHOT.read_text(encoding="utf-8").splitlines() if line.startswith(kind)}
    new = set(lines)
    assert old
    gone = {f"gone: {line}" for line in old - new if not line.endswith(surface.REQUIRED)}
    demanded = {line for line in new - old if line.endswith(surface.REQUIRED) and line.partition(":")[0] in old}
    return sorted(gone | demanded)


@pytest.mark.parametrize(
    ("kind", "lines"), [("name", surface.names), ("command", surface.flags), ("route", surface.routes)]
)
def test_names_flags_and_routes_stay(kind, lines):
    assert broken(kind, lines()) == []


def test_results_keep_their_attributes_and_json_keys(official_grids, official_geoid, tmp_path):
    assert broken("result", surface.returned(tmp_path)) == []


def test_a_rename_and_a_new_demand_are_noticed_and_an_addition_is_not():
    lines = [*surface.flags(), "command egsa87 convert: --new", f"command egsa87 new: --to{surface.REQUIRED}"]
    assert broken("command", lines) == []
    renamed = (re.sub("--skip-bad", "--skip", line) for line in lines)
    assert "gone: command egsa87 convert: --skip-bad" in broken("command", renamed)
    demand = f"command egsa87 convert: --new{surface.REQUIRED}"
    assert broken("command", [*lines, demand]) == [demand]


def test_convert_takes_every_keyword_that_it_took(grids, tmp_path):
    unset = "source heights geoid grid_dir repair model threads columns sheet angles encoding separator decimal format"
    defaults = {
        **dict.fromkeys([*unset.split(), "decimals", "layer", "densify", "text_height", "resampling"]),
        **dict.fromkeys(["inverse", "force", "skip_bad", "append", "dms"], False),
        **{"method": "official", "region": "auto"},
    }
    plain = egsa87.convert(surface.EXAMPLES / "points.csv", tmp_path / "plain.csv", to="egsa87")
    spelt = egsa87.convert(surface.EXAMPLES / "points.csv", tmp_path / "spelt.csv", to="egsa87", **defaults)
    assert (spelt.counts, spelt.notices) == ({"official": 4}, plain.notices)
    assert (tmp_path / "spelt.csv").read_bytes() == (tmp_path / "plain.csv").read_bytes()
