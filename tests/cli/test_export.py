"""`egsa87 export`."""

import json

import pytest


def test_proj_lists_each_file_with_the_version_it_needs(cli, trust_synthetic, tmp_path):
    sources = "--grid-dir", trust_synthetic.grid_dir, "--geoid", trust_synthetic.geoid
    done = cli("export", "proj", "-o", tmp_path / "new" / "folder", *sources)
    assert done.exit_code == 0
    versions = dict(line.split()[:2] for line in done.stdout.splitlines())
    assert versions["htrs07-to-egsa87.txt"] == versions["egsa87-to-htrs07-orthometric.txt"] == "9.4+"
    assert versions["htrs07-to-egsa87-kastellorizo.txt"] == versions["geoid.tif"] == "7.0+"
    assert "Cadastre" in done.stderr


def test_proj_json_names_what_was_written(cli, grids, tmp_path):
    report = json.loads(cli("export", "proj", "-o", tmp_path, "--json", "--portable").stdout)
    assert sorted(file["name"] for file in report["files"]) == sorted(path.name for path in tmp_path.iterdir())
    assert not any("geoid" in file["name"] for file in report["files"])
    assert 0 < report["files"][0]["max_error"] < 0.0005
    assert cli("export", "proj", "-o", tmp_path).exit_code == 1
    assert cli("export", "proj", "-o", tmp_path, "--force").exit_code == 0


def test_ntv2_prints_the_error_that_json_gives(cli, grids, tmp_path):
    words = "export", "ntv2", "-o", tmp_path / "a.gsb", "--bbox", "23.6,37.9,23.8,38.1", "--step", 7.3, "--height", 200
    report = json.loads(cli(*words, "--json").stdout)
    assert (report["height"], report["size"]) == (200, (tmp_path / "a.gsb").stat().st_size)
    done = cli(*words, "--force")
    assert f"worst {report['error']['max'] * 1000:.2f} mm" in done.stdout
    assert "not 7.3″" in done.stderr and "Cadastre" in done.stderr


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (("proj", "-o", "out"), 1, "grids fetch"),
        (("ntv2", "-o", "a.gsb"), 1, "grids fetch"),
        (("proj", "-o", "out", "--model", "none.json"), 1, "does not exist"),
        (("ntv2", "-o", "a.tif"), 2, ".gsb"),
        (("ntv2", "-o", "a.gsb", "--bbox", "Athens"), 2, "four numbers"),
    ],
)
def test_refusals(cli, tmp_path, monkeypatch, words, status, cause):
    monkeypatch.chdir(tmp_path)
    done = cli("export", *words)
    assert (done.exit_code, done.stdout) == (status, "")
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())
