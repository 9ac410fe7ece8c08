"""The commands homogeneity, sheets and campaign, with their reports."""

import json
from pathlib import Path

import numpy as np
import pytest

from egsa87.reports import page
from tests import gnss_logs, sheet_fields, synthetic

EXAMPLES = Path(__file__).parents[2] / "examples"
TRIG_POINTS = EXAMPLES / "simulated-trig-points.csv"
FIELDWORK = (
    *("campaign", EXAMPLES / "simulated-occupation.nmea", "--points", TRIG_POINTS),
    *("--baselines", EXAMPLES / "simulated-baselines.csv", "--stations", EXAMPLES / "simulated-stations.csv"),
)


@pytest.fixture(autouse=True)
def small_pictures(monkeypatch):
    monkeypatch.setattr(page, "_PAGE_DPI", 30)
    monkeypatch.setattr(page, "_PRINT_DPI", 30)


def test_homogeneity_as_json(cli, grids):
    found = json.loads(cli("homogeneity", "--threshold", 9.005, "--json").stdout)
    steps = np.diff(synthetic.values()["dN"], axis=0)
    expected = {
        "count": 171_754,
        "min_cm": steps.min(),
        "max_cm": steps.max(),
        "over_threshold": (abs(steps) > 9.005).sum(),
    }
    assert found["south_north"]["dN"] == pytest.approx(expected)
    assert f"{expected['over_threshold']:,}" in cli("homogeneity", "--threshold", 9.005).stdout


def test_homogeneity_at_a_list_with_its_report(cli, grids, tmp_path):
    result = cli("homogeneity", "--points", EXAMPLES / "points.csv", "--threshold", 12, "--report", tmp_path / "r.html")
    assert "any of 4 sites" in result.stdout
    assert (tmp_path / "r.html").read_text("utf-8").count("<img") == 4


@pytest.mark.parametrize("site", [("38,33", "21°47'"), ("21.783", "38.33"), ("306000", "4244500")])
def test_the_roughest_place_in_greece(cli, official_grids, site):
    (found,) = json.loads(cli("homogeneity", "--site", *site, "--json").stdout)["sites"]
    assert (found["roughness_cm"], found["advice"]) == (29.11, "check")


def test_any_grid_needs_no_official_ones(cli, tmp_path):
    (tmp_path / "flat.grd").write_text("2\n2\n10\n0\n0\n0 0\n0 0\n")
    result = cli("homogeneity", tmp_path / "flat.grd", tmp_path / "flat.grd", "--figures", tmp_path / "figures")
    assert "2 × 2 nodes" in result.stdout
    assert sorted(file.name for file in (tmp_path / "figures").iterdir()) == ["corrections.png", "roughness.png"]


def test_sheets_with_figures(cli, tmp_path):
    result = cli("sheets", TRIG_POINTS, "--figures", tmp_path, "--figure-format", "svg")
    assert "The residuals step at sheet borders" in result.stdout
    assert "Offset from their neighbours: 097." in result.stdout
    assert sorted(file.name for file in tmp_path.iterdir()) == ["borders.svg", "sheets.svg"]


def test_sheets_in_a_smooth_field(cli, tmp_path):
    points = sheet_fields.write(tmp_path / "points.csv", sheet_fields.field())
    found = json.loads(cli("sheets", points, "--by", "lattice", "--json", "--report", tmp_path / "r.html").stdout)
    assert (found["by"], found["steps_found"], len(found["sheets"])) == ("lattice", False, 25)
    assert f"p = {found['p_value']:.3f}" in (tmp_path / "r.html").read_text("utf-8")


def test_campaign_finds_what_the_examples_plant(cli, tmp_path):
    found = json.loads(cli(*FIELDWORK, "--json").stdout)
    assert [rule["rule"] for rule in found["occupations"][0]["rules"] if rule["status"] != "pass"] == ["pdop"]
    assert (found["closure"]["failed"], len(found["closure"]["loops"]), found["coverage"]["short"]) == (1, 12, 2)
    result = cli(*FIELDWORK, "--report", tmp_path / "r.html")
    assert (result.exit_code, "does not meet the specification" in result.stdout) == (0, True)
    assert (tmp_path / "r.html").read_text("utf-8").count("<img") == 3


def test_many_logs_by_a_pattern(cli, tmp_path):
    for number in range(4):
        (tmp_path / f"{number}.pos").write_text(gnss_logs.pos(238 + number))
    rows = cli("campaign", tmp_path / "*.pos").stdout.strip().splitlines()[2:]
    assert [row.split()[1] for row in rows] == ["fail", "fail", "incomplete", "incomplete"]


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["homogeneity"], 1, "grids fetch"),
        (["homogeneity", "one.grd"], 2, "two grid files"),
        (["homogeneity", "--site", "48.1", "11.5"], 1, "Greece"),
        (["campaign"], 2, "something to check"),
        (["campaign", "absent.pos"], 1, "absent.pos"),
        (["campaign", TRIG_POINTS], 1, "--points"),
        (["sheets", TRIG_POINTS, "--report", "kept.html"], 1, "--force"),
        (["sheets", TRIG_POINTS, "--report", "report.pdf"], 2, "--figures"),
        (["sheets", TRIG_POINTS, "--report", "absent/report.html"], 1, "does not exist"),
        (["sheets", TRIG_POINTS, "--figures", "kept.html"], 1, "needs a folder"),
        (["sheets", TRIG_POINTS, "--figure-format", "pdf"], 2, "--figures"),
    ],
)
def test_refusals_name_the_cause_and_write_nothing(cli, tmp_path, monkeypatch, words, status, cause):
    monkeypatch.chdir(tmp_path)
    Path("kept.html").write_text("kept")
    result = cli(*words)
    assert (result.exit_code, result.stdout) == (status, "")
    assert cause in result.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]
