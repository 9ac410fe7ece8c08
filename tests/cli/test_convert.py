import json
import subprocess
import sys

import pytest

from tests import reference

LIST = "id,lat,lon,h\nA,37.9715,23.7267,150\n"


def test_standard_input_to_standard_output(cli, grids):
    result = cli("convert", "-", "--to", "egsa87", input=LIST)
    assert result.stdout == "id,E,N,h_ellipsoidal\nA,{:.3f},{:.3f},{:.3f}\n".format(
        *reference.forward(grids, 23.7267, 37.9715, 150)
    )
    summary, note = result.stderr.splitlines()
    for phrase in ("standard input: 1 point", "UTF-8, commas", "htrs07 (from the numbers) → egsa87", "0.1 m"):
        assert phrase in summary
    assert "not height above sea level" in note


def test_standard_output_has_the_inputs_encoding(cli):
    result = cli("convert", "-", "--to", "htrs07", "--decimals", 4, input="Σ1;37,9715;23,7267\r\n".encode("cp1253"))
    assert result.stdout_bytes == "Σ1;37,9715;23,7267\r\n".encode("cp1253")


def test_rejected_rows_go_to_standard_error_when_piped(cli, grids):
    result = cli("convert", "-", "--to", "egsa87", "--json", "--skip-bad", input=LIST + "B,37.9715,,150\n")
    assert [row["id"] for row in json.loads(result.stdout)] == ["A"]
    assert "3,missing,no longitude" in result.stderr
    assert "1 skipped" in result.stderr


def test_a_refused_list_prints_no_data(cli, grids):
    result = cli("convert", "-", "--to", "egsa87", input=LIST + "B,37.9715,,150\n")
    assert (result.exit_code, result.stdout) == (1, "")


def test_without_grids(cli):
    refused = cli("convert", "-", "--to", "egsa87", input=LIST)
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert "--allow-approximate" in refused.stderr
    result = cli("convert", "-", "--to", "egsa87", "--allow-approximate", input=LIST)
    right = "A,{:.3f},{:.3f},{:.3f},approximate".format(*reference.forward(None, 23.7267, 37.9715, 150))
    assert result.stdout.splitlines() == ["id,E,N,h_ellipsoidal,status", right]
    assert "warning" in result.stderr


def test_without_a_geoid(cli, grids):
    result = cli("convert", "-", "--to", "egsa87", "--heights", "orthometric", input=LIST)
    assert (result.exit_code, "--geoid" in result.stderr) == (1, True)


def test_an_existing_file_needs_force(cli, grids, tmp_path):
    path = tmp_path / "σημεία.csv"
    path.write_text(LIST, encoding="utf-8")
    assert cli("convert", path, "--to", "egsa87", "-o", path).exit_code == 1
    assert path.read_text(encoding="utf-8") == LIST
    assert cli("convert", path, "--to", "egsa87", "-o", path, "--force").exit_code == 0
    assert path.read_text(encoding="utf-8").startswith("id,E,N")


@pytest.mark.parametrize(
    "words", [(), ("--to", "mars"), ("--to", "egsa87", "--dms"), ("--to", "egsa87", "--columns", "lat")]
)
def test_wrong_usage(cli, grids, words):
    assert cli("convert", "-", *words, input=LIST).exit_code == 2


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx", ".parquet"])
def test_a_full_disk_gives_one_line_and_leaves_nothing(tmp_path, suffix):
    pytest.importorskip("resource")
    lines = (f"{lon:.9f},{lat:.9f}" for lon, lat in zip(*reference.random_points(5000)[:2], strict=True))
    (tmp_path / "in.csv").write_text("\n".join(lines), encoding="utf-8")
    limited = (
        "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (9999, 9999)); from egsa87.cli.main import main; main()"
    )
    words = ["convert", "in.csv", "--to", "tm07", "-o", f"out{suffix}"]
    result = subprocess.run([sys.executable, "-Bc", limited, *words], cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr.count("\n"), "too large" in result.stderr) == (1, 1, True), result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_jobs_on_a_single_file_gets_a_note(cli):
    result = cli("convert", "-", "--to", "tm07", "--jobs", 2, input=LIST)
    assert result.exit_code == 0 and "note: --jobs has no effect" in result.stderr
    assert "--jobs" not in cli("convert", "-", "--to", "tm07", input=LIST).stderr
