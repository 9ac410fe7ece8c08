import json
import os
import subprocess
import sys

import pytest

import egsa87
from tests import reference


@pytest.mark.parametrize(
    "words",
    [
        ["37.975", "23.725", "-5"],
        ["23.725", "37.975", "-5"],
        ["37,975", "23,725", "-5,0"],
        ["37.975,", "23.725,", "-5"],
        ["37.975,23.725,-5.0"],
        ["37.975,23.725,-5"],
        ["37°58′30″N", "23°43'30\"E", "-5"],
        ["23 43 30 Α", "37 58 30 Β", "-5"],
        ["37", "58", "30", "N", "23", "43", "30", "E", "-5"],
        ["N", "37", "58.5", "E", "23", "43.5", "-5"],
        ["37.5830", "23.4330", "-5", "--angles", "dd.mmss"],
    ],
)
def test_one_position_in_many_spellings(cli, grids, words):
    data = json.loads(cli("point", *words, "--to", "egsa87", "--json").stdout)
    assert [data[key] for key in "xyz"] == pytest.approx(reference.forward(grids, 23.725, 37.975, -5.0), abs=1e-5)
    assert (data["status"], data["from"], data["accuracy"]) == ("official", "htrs07", 0.1)


@pytest.mark.parametrize("words", [["476000.5", "4200000"], ["4200000", "476000,5"], ["476.000,5", "4.200.000"]])
def test_plane_coordinates(cli, grids, words):
    done = cli("point", *words, "--to", "htrs07")
    lon, lat, _ = reference.inverse(grids, 476_000.5, 4_200_000.0, 0.0)
    assert done.stdout == f"φ {lat:.9f}  λ {lon:.9f}  official\n"
    assert "5 mm for each 100 m" in done.stderr


def test_explain_prints_the_steps_of_the_official_text(cli, official_grids):
    done = cli("point", 4382064.771, 2023782.319, 4155326.131, "--to", "egsa87", "--explain")
    for printed in ("4382266.647", "566296.660", "2529618.096", "δE -0.122", "δN -0.184", "40°54′44.68247″"):
        assert printed in done.stdout


def test_notices(cli):
    done = cli("point", 36.1445, 29.5845, 290, "--from", "wgs84", "--to", "egsa87", "--explain")
    assert done.stdout.endswith("E 732518.583  N 4003068.479  h 271.325  kastellorizo\n")
    for notice in ("WGS84 is read as HTRS07", "not EPSG:2100", "not height above sea level"):
        assert done.stderr.count(notice) == 1


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("48.2 16.4 --to egsa87", 1, "outside Greece"),
        ("23.7N 38E --to egsa87", 1, "swapped"),
        ("38S 23.7E --to egsa87", 1, "outside Greece"),
        ("nan 23.7 --to egsa87", 1, "not a number"),
        ("37 61 00 23 43 30 --to egsa87", 1, "below 60"),
        ("-8412.3 12055.4 --to htrs07", 1, "Hatt"),
        ("1002626.725 4014448.220 --to htrs07", 1, "kastellorizo-24-island-datum"),
        ("38 23.7 --to EPSG:4269", 1, "not supported"),
        ("38 23.7 --to egsa", 2, "unknown system"),
        ("38 23.7 --to egsa87 --explian", 2, "--explian"),
        ("38 --to egsa87", 2, "give φ λ"),
    ],
)
def test_refusals(cli, grids, words, status, cause):
    done = cli("point", *words.split())
    assert (done.exit_code, done.stdout) == (status, "")
    assert cause in done.stderr


def test_a_console_without_greek():
    command = [sys.executable, "-m", "egsa87", "point", "38", "23.7", "--to", "htrs07", "--dms"]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert done.stdout.decode("utf-8").startswith("φ 38°00′00.00000″")


def test_version_and_help(cli):
    assert cli("--version").stdout == f"egsa87 {egsa87.__version__}\n"
    commands = [line.split()[0] for line in cli("--help").stdout.split("Commands:\n")[1].splitlines()]
    assert {"convert", "inspect", "point", "grids", "serve"} < set(commands)
    for command in commands:
        assert f"egsa87 {command}" in cli(command, "--help").stdout.split("Examples:")[1]
