"""evaluate, fit, diagnose and convert --model, from files."""

import json
import shlex

import numpy as np
import pytest

from tests import planted, reference


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def control(tmp_path, points, target):
    lon, lat, h = points
    return planted.write_list(tmp_path / "control.csv", "id,lat,lon,h,E,N", lat, lon, h, *target[:2])


def plane_pairs(tmp_path, source, target):
    return planted.write_list(tmp_path / "pairs.csv", "id,source_x,source_y,target_x,target_y", *source, *target)


def converted(result):
    assert result.exit_code == 0, result.stderr
    rows = json.loads(result.stdout)
    assert {row["status"] for row in rows} == {"approximate"}
    return np.array([[row[axis] for row in rows] for axis in "xy"])


def test_evaluate_prints_the_published_figures_beside_the_users(cli, grids, tmp_path):
    points = planted.places(20)
    target = np.array(reference.forward(grids, *points))
    target[1, 3] += 0.25
    path = control(tmp_path, points, target)
    lines = cli("evaluate", path).stdout.splitlines()
    assert lines[2].split()[2:5] == ["20", "0.000", "0.250"]
    assert lines[3].split()[:6] == ["published,", "official", "model", "743", "0.000", "0.242"]
    assert lines[4].endswith(": P4")
    found = json.loads(cli("evaluate", path, "--json").stdout)
    assert (found["count"], found["suspects"], found["max"]) == (20, ["P4"], pytest.approx(0.25, abs=1e-4))


def test_two_files_are_joined_and_every_row_is_accounted_for(cli, tmp_path):
    lon, lat, h = points = planted.places(6)
    east, north, _ = planted.through(points, **planted.SHIFT)
    first = planted.write_list(tmp_path / "gnss.csv", "id,lat,lon,h,baseline_km", lat, lon, h, np.full(6, 20))
    second = planted.write_list(tmp_path / "pillars.csv", "id,E,N", east[:5], north[:5])
    with first.open("a") as file:
        file.write(f"P2,{lat[1] + 1e-6:.9f},{lon[1]:.9f},{h[1]:.3f},5\n")
    result = cli("evaluate", second, first, "--method", "shift", "--json")
    found = json.loads(result.stdout)
    assert (found["count"], found["unmatched"], found["repeated"]) == (5, ["P6"], ["P2"])
    assert found["max"] == pytest.approx(0.111, abs=1e-3)
    assert "P2 (line 8, shortest baseline)" in result.stderr
    assert "P6" in result.stderr


def test_evaluate_without_the_grids_says_how_to_get_them(cli, tmp_path):
    points = planted.places(3)
    result = cli("evaluate", control(tmp_path, points, planted.through(points)))
    assert (result.exit_code, result.stdout) == (1, "")
    assert "egsa87 grids" in result.stderr


def test_a_model_between_the_datums_is_saved_and_used_both_ways(cli, tmp_path):
    parameters = {**planted.OFFICIAL, "tx": 205.0, "rz": 0.4}
    points, fresh = planted.places(40), planted.places(5, reach=1, seed=9)
    path = control(tmp_path, points, planted.through(points, **parameters))
    found = json.loads(cli("fit", path, "--model", "helmert", "--grid", 20000, "-o", "m.json", "--json").stdout)
    assert found["rms"] < 0.001
    assert found["cv_rms"] < 0.001
    assert sorted(file.name for file in tmp_path.glob("m.*")) == ["m.dE.grd", "m.dN.grd", "m.json"]

    expected = planted.through(fresh, **parameters)
    gnss = planted.write_list(tmp_path / "gnss.csv", "id,lon,lat,h", *fresh)
    assert converted(cli("convert", gnss, "--model", "m.json", "--json")) == pytest.approx(expected[:2], abs=2e-3)
    plane = planted.write_list(tmp_path / "plane.csv", "id,E,N,h", *expected)
    for way in (["--inverse"], ["--to", "htrs07"]):
        back = converted(cli("convert", plane, "--model", "m.json", "--json", *way))
        assert reference.metres_apart(*back, *fresh[:2]).max() < 2e-3
    assert cli("convert", plane, "--model", "m.json").exit_code == 2
    checked = cli("evaluate", control(tmp_path, fresh, expected), "--model", "m.json", "--json")
    assert json.loads(checked.stdout)["max"] < 2e-3
    crete = planted.places(2, lon=25, lat=35.2, reach=0.01)
    refused = cli("evaluate", control(tmp_path, crete, planted.through(crete, **parameters)), "--model", "m.json")
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert "control.csv, line 2, point P1: lon" in refused.stderr


@pytest.mark.parametrize("offset", [0, np.array([[400_000], [4_200_000]])], ids=["local", "like numbers"])
def test_a_plane_model_is_used_both_ways_and_refuses_points_outside(cli, tmp_path, offset):
    source = planted.site(20) + offset
    target = planted.similar(source, 30, -20, 1.0002, 0.001)
    assert cli("fit", plane_pairs(tmp_path, source, target), "-o", "m.json").exit_code == 0
    before = planted.write_list(tmp_path / "before.csv", "id,x,y", *source)
    after = planted.write_list(tmp_path / "after.csv", "id,x,y", *target)
    forward = cli("convert", before, "--model", "m.json", "--json")
    assert converted(forward) == pytest.approx(target, abs=1e-3)
    assert "source → target by a fitted model" in forward.stderr
    assert converted(cli("convert", after, "--model", "m.json", "--inverse", "--json")) == pytest.approx(
        source, abs=1e-3
    )

    source[0, 1] += 3000
    result = cli("convert", planted.write_list(before, "id,x,y", *source), "--model", "m.json", "-o", "out.csv")
    assert result.exit_code == 1
    assert "outside the area of the fitted model" in result.stderr
    assert not (tmp_path / "out.csv").exists()


def test_fit_prints_its_parameters_and_can_exclude_its_outliers(cli, tmp_path):
    source = planted.site(12)
    target = planted.similar(source)
    target[0, [2, 6]] += 4
    path = plane_pairs(tmp_path, source, target)
    assert "Outliers: P3, P7" in cli("fit", path).stdout
    result = cli("fit", path, "--exclude", "P3,P7")
    (line,) = (line for line in result.stdout.splitlines() if line.startswith("scale"))
    assert float(line.split()[1]) == pytest.approx(1.0004, abs=1e-9)
    assert "left out: P3, P7" in result.stderr


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (["-o", "taken.json"], 1, "exists already"),
        (["-o", "pairs.csv", "--force"], 2, "a file of its own"),
        (["-o", "nowhere/m.json"], 1, "does not exist"),
        (["-o", "m.json", "--grid", "0.01"], 1, "limit of 4,000,000 nodes"),
        (["-o", "m.json", "--model", "helmert"], 1, "fit a similarity"),
    ],
)
def test_a_refused_fit_writes_nothing(cli, tmp_path, flags, status, cause):
    (tmp_path / "taken.json").write_text("precious")
    result = cli("fit", plane_pairs(tmp_path, planted.site(12), planted.site(12)), "--report", "r.html", *flags)
    assert (result.exit_code, result.stdout) == (status, "")
    assert cause in result.stderr
    assert sorted(file.name for file in tmp_path.iterdir()) == ["pairs.csv", "taken.json"]


def test_the_remedy_that_diagnose_prints_can_be_run(cli, grids, tmp_path):
    lon, lat, h = points = planted.places(4)
    gnss = planted.write_list(tmp_path / "gnss.csv", "id,lat,lon,h", lat, lon, h)
    planted.write_list(tmp_path / "Έργο 'Α'.csv", "id,E,N,h", *planted.through(points, **planted.SHIFT))
    result = cli("diagnose", "Έργο 'Α'.csv", gnss)
    assert result.stdout.startswith("Verdict: shift.")
    assert cli(*shlex.split(result.stdout.splitlines()[-1])[1:]).exit_code == 0
    mended = json.loads(cli("diagnose", gnss, "Έργο 'Α'-repaired.csv", "--json").stdout)
    assert (mended["verdict"], mended["command"]) == ("official", None)
    assert mended["from_official"]["max"] < 0.002


def test_diagnose_reads_kastellorizo_in_the_24_degree_zone(cli, tmp_path):
    path = control(tmp_path, ([29.5845], [36.1445], [290]), ([1002626.725], [4014448.220]))
    found = json.loads(cli("diagnose", path, "--data", "plan.dxf", "--json").stdout)
    assert found["verdict"] == "kastellorizo-24-island-datum"
    assert "convert plan.dxf --from kastellorizo-24-island-datum" in found["remedy"]


@pytest.mark.parametrize(
    ("command", "format", "count"), [("evaluate", "svg", 3), ("fit", "pdf", 2), ("diagnose", "svg", 2)]
)
def test_reports_and_figures_are_written(cli, grids, tmp_path, command, format, count):
    points = planted.places(8, reach=0.01)
    path = control(tmp_path, points, reference.forward(grids, *points))
    result = cli(command, path, "--json", "--report", "r.html", "--figures", "figures", "--figure-format", format)
    assert json.loads(result.stdout)["count"] == 8
    assert "control.csv" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert len(list((tmp_path / "figures").glob(f"*.{format}"))) == count
