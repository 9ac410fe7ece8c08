"""Every command reads a list with the same flags, and tells its reading in the same words."""

import pytest

SINGLE = "id;E;N\nΣ1;499950,5;4200000\nΣ2;500050,5;4200000\nΣ3;500050,5;\nΣ4;500050,5;4200100\nΣ5;499950,5;4200100\n"
FLAGS = ("--from", "--columns", "--sheet", "--angles", "--encoding", "--separator", "--decimal")


@pytest.mark.parametrize(
    "command", ["convert", "inspect", "scale", "evaluate", "diagnose", "fit", "sheets", "homogeneity", "campaign"]
)
def test_the_reading_flags(cli, command):
    listed = {line.split()[0] for line in cli(command, "--help").stdout.splitlines() if line.startswith("  --")}
    assert listed >= {*FLAGS, *(() if command == "inspect" else ("--skip-bad",))}


@pytest.mark.parametrize("words", [("scale", "--polygon"), ("homogeneity", "--points"), ("campaign", "--points")])
def test_a_bad_row_is_refused_or_accounted_for(cli, grids, tmp_path, words):
    path = tmp_path / "list.csv"
    path.write_text(SINGLE, "cp737")
    refused = cli(*words, path, "--encoding", "cp737")
    assert refused.exit_code == 1 and "line 4" in refused.stderr
    done = cli(*words, path, "--encoding", "cp737", "--skip-bad")
    reading, left_out, *_ = done.stderr.splitlines()
    assert done.exit_code == 0
    assert reading.startswith("list.csv: 4 points; ") and reading.endswith("; egsa87")
    assert left_out.startswith("left out line 4: ")


def test_baselines_and_stations_take_skip_bad(cli, tmp_path):
    baselines, stations = tmp_path / "vectors.csv", tmp_path / "stations.csv"
    baselines.write_text("from,to,dX,dY,dZ\nA,P,100,0,0\nA,Q,1,,3\nB,P,-200,0,0\n", "utf-8")
    stations.write_text("id,X,Y,Z\nA,4606000,2026000,3904000\nB,4606300,2026000,3904000\nC,4606000,,3904000\n", "utf-8")
    words = ("campaign", "--baselines", baselines, "--stations", stations)
    assert "vectors.csv, line 3" in cli(*words).stderr
    done = cli(*words, "--skip-bad")
    assert "Loops that fail: 0 of 1, from 2 baselines" in done.stdout
    assert "vectors.csv: 2 baselines\nleft out line 3: " in done.stderr
    assert "stations.csv: 2 points" in done.stderr and "left out line 4: " in done.stderr


def test_a_reading_flag_with_no_list_gets_a_note(cli):
    done = cli("scale", 38, 23.7, "--from", "htrs07", "--decimal", ",")
    assert (done.exit_code, done.stderr) == (0, "note: --decimal has no effect without a list of points\n")
