"""The sample lists and the real files, with the official grids. Their results were computed with PROJ."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

from tests import reference

CASES = Path(__file__).parents[2] / "data" / "lists"
DESCRIPTIONS = ["Βάθρο ΓΥΣ", "γωνία οικοπέδου", "Άξονας οδού", "φρεάτιο"]
DESCRIBED = {
    "egsa87-northing-first.txt",
    "htrs07-aligned-no-header.txt",
    "htrs07-clean.csv",
    "htrs07-greek-excel.csv",
    "htrs07-old-workbook.xls",
    "htrs07-workbook.xlsx",
}


def expected(system):
    return list(csv.DictReader(io.StringIO((CASES / f"expected-{system}.csv").read_text(encoding="utf-8"))))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def converted(cli, path, *words):
    result = cli("convert", path, "--format", "json", *words)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize("path", sorted(CASES.glob("htrs07-*")), ids=lambda path: path.name)
def test_to_egsa87(cli, official_grids, path):
    options = {"packed": ["--angles", "dd.mmss"], "unicode": ["--heights", "ellipsoidal"]}
    rows = converted(cli, path, "--to", "egsa87", *options.get(path.name.split("-")[1], []))
    right = expected("egsa87")
    assert [row["id"] for row in rows] == [row["id"] for row in right]
    for ours, theirs in zip("xyz", "ENh", strict=True):
        assert column(rows, ours) == pytest.approx(column(right, theirs), abs=0.001)
    assert [text for row in rows for text in row["attributes"].values()] == DESCRIPTIONS * (path.name in DESCRIBED)


@pytest.mark.parametrize("path", sorted(CASES.glob("egsa87-*")), ids=lambda path: path.name)
def test_to_htrs07(cli, official_grids, path):
    rows, right = converted(cli, path, "--to", "htrs07"), expected("htrs07")
    assert [row["id"] for row in rows] == [row["id"] for row in right]
    apart = reference.metres_apart(column(rows, "x"), column(rows, "y"), column(right, "lon"), column(right, "lat"))
    assert apart.max() < 0.001
    assert column(rows, "z") == pytest.approx(column(right, "h"), abs=0.001)
    assert [text for row in rows for text in row["attributes"].values()] == DESCRIPTIONS * (path.name in DESCRIBED)


@pytest.mark.parametrize(
    ("name", "to", "phrases"),
    [
        (
            "refuse-bad-rows.csv",
            "egsa87",
            ["line 3", "not a number", "line 4", "outside Greece", "line 5: no longitude"],
        ),
        ("refuse-comma-twice.csv", "egsa87", ["comma is both separator and decimal mark"]),
        ("refuse-kastellorizo-zone-24.csv", "htrs07", ["24-island-datum", "24-mainland-datum"]),
        ("refuse-hatt.txt", "htrs07", ["Hatt or local"]),
    ],
)
def test_refusals(cli, grids, tmp_path, name, to, phrases):
    result = cli("convert", CASES / name, "--to", to, "-o", tmp_path / "out.csv")
    assert result.exit_code == 1
    assert [phrase for phrase in phrases if phrase not in result.stderr] == []
    assert list(tmp_path.iterdir()) == []


def test_the_controllers_own_results(cli, official_grids, official_geoid, real):
    result = cli("convert", real / "controller-htrs07.txt", "--to", "egsa87", "--heights", "orthometric")
    ours, theirs = (
        np.loadtxt(text.strip().splitlines(), delimiter=",", usecols=(1, 2, 3))
        for text in (result.stdout, (real / "controller-egsa87.txt").read_text(encoding="utf-8"))
    )
    assert len(ours) == 100
    assert np.hypot(*(ours - theirs)[:, :2].T).max() <= 0.002
    assert np.abs(ours - theirs)[:, 2].max() <= 0.004
    assert official_geoid.name in result.stderr


def test_a_header_typed_with_other_separators(cli, official_grids, real):
    lines = cli("convert", real / "mixed-header.txt", "--to", "htrs07").stdout.splitlines()
    assert lines[0] == "id,lat,lon,h_ellipsoidal"
    lon, lat, _ = reference.inverse(official_grids, 481646.17, 4210229.657, 184.164)
    assert reference.metres_apart(*map(float, lines[1].split(",")[2:0:-1]), lon, lat) < 0.001
