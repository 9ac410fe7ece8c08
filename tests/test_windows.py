"""What differs on Windows, as far as it can be simulated on any system."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pyproj
import pytest
import rasterio

from egsa87.crs import bundled_data
from egsa87.files.patterns import expanded
from egsa87.pipeline.batch import record
from tests.formats.raster import rasters

ROOT = Path(__file__).parent.parent


def test_patterns_are_expanded_with_no_shell(cli, trust_synthetic, data_folder):
    pattern = trust_synthetic.grid_dir / "d?_*.grd"
    assert cli("grids", "install", pattern).exit_code == 0
    assert len(list(data_folder.glob("*.grd"))) == 2
    assert cli("homogeneity", pattern, "--site", 38, 23.7).exit_code == 0
    missing = cli("grids", "install", trust_synthetic.grid_dir / "*.none")
    assert missing.exit_code == 1 and "*.none" in missing.stderr


def test_brackets_in_a_real_name_are_no_pattern(tmp_path):
    folder = tmp_path / "έργο [2]"
    folder.mkdir()
    files = [folder / name for name in ("a[1].pos", "a1.pos")]
    for file in files:
        file.touch()
    assert expanded(files[0]) == files[:1]
    assert set(expanded(folder / "*.pos")) == set(files)


def test_an_edit_is_seen_where_ctime_is_the_time_of_creation(monkeypatch, tmp_path):
    monkeypatch.setattr(record, "_HAS_CHANGE_TIME", False)
    file = tmp_path / "a.las"
    marks = []
    for content in (b"abc", b"abc", b"axc"):
        file.write_bytes(content)
        os.utime(file, (0, 0))
        marks.append(record.change_mark(file))
    assert marks[0] == marks[1] != marks[2]


@pytest.mark.parametrize("variable", ["PROJ_LIB", "PROJ_DATA"])
def test_another_programs_proj_database_is_not_read(tmp_path, variable):
    other = tmp_path / "postgis"
    other.mkdir()
    (other / "proj.db").write_bytes(b"")
    rasters.write(tmp_path / "in.tif", crs="EPSG:32634+5773")
    words = ["convert", tmp_path / "in.tif", "--to", "egsa87", "--method", "helmert", "-o", tmp_path / "out.tif"]
    done = subprocess.run(
        [sys.executable, "-m", "egsa87", *words], env=os.environ | {variable: str(other)}, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    with rasterio.open(tmp_path / "out.tif") as result:
        assert [crs.to_epsg() for crs in pyproj.CRS(result.crs.to_wkt()).sub_crs_list] == [2100, 5773]


def test_builds_that_bundle_no_data_keep_their_variables(monkeypatch, tmp_path):
    monkeypatch.setenv("PROJ_LIB", "conda")
    monkeypatch.setattr(bundled_data, "find_spec", lambda name: SimpleNamespace(origin=str(tmp_path / "__init__.py")))
    bundled_data.use_bundled_data()
    assert os.environ["PROJ_LIB"] == "conda"


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX modes stand in for Windows' access lists")
def test_outputs_are_made_in_a_folder_that_colleagues_may_open(tmp_path):
    from egsa87.files.staging import staged

    (tmp_path / "plain").mkdir()
    with staged(tmp_path / "out.csv") as stage:
        stage.touch()
        assert {folder.stat().st_mode for folder in stage.parents[:2]} == {(tmp_path / "plain").stat().st_mode}


def test_the_starter_has_the_line_ends_and_labels_that_cmd_needs():
    content = (ROOT / "egsa87.cmd").read_bytes()
    assert content.startswith(b"@echo off\r\n") and content.count(b"\n") == content.count(b"\r\n")
    lines = content.decode().splitlines()
    jumps = {line.split("goto ")[1] for line in lines if "goto " in line}
    assert jumps == {line[1:] for line in lines if line.startswith(":")}
