import shutil

from egsa87.cli import need_grids
from tests.formats.raster import rasters
from tests.pipeline.batch.tiles import is_tile, listing, tile


def test_a_mixed_folder(cli, tmp_path):
    tile(tmp_path / "in/a.laz")
    rasters.write(tmp_path / "in/b.tif")
    (tmp_path / "in/c.csv").write_text("id,lat,lon,h\n1,37.97,23.72,100\n2,37.98,23.73,90\n3,abc,23.74,80\n")
    (tmp_path / "in/d.tif").write_text("not a raster")
    (tmp_path / "in/notes.docx").touch()
    command = "convert", tmp_path / "in", "-o", tmp_path / "out", "--to", "egsa87", "--method", "helmert", "--skip-bad"
    result = cli(*command)
    assert (result.exit_code, result.stdout) == (1, "")
    assert result.stderr.endswith(
        f"3 converted, 0 skipped as done, 1 row left out, 1 failed: {tmp_path / 'in/d.tif'}\n"
    )
    assert result.stderr.count("warning: the result is approximate") == 1
    assert "notes.docx" in result.stderr
    (tmp_path / "in/d.tif").unlink()
    result = cli(*command)
    assert result.exit_code == 0
    assert result.stderr.endswith("0 converted, 3 skipped as done, 1 row left out, 0 failed\n")


def test_the_grids_are_fetched_once(monkeypatch, cli, trust_synthetic, data_folder, tmp_path):
    from egsa87.cli import batch
    from egsa87.pipeline.batch.task import in_this_process

    fetched = []
    monkeypatch.setattr(batch, "in_processes", lambda tasks, jobs: in_this_process(tasks))
    monkeypatch.setattr(need_grids, "offline", lambda: False)
    monkeypatch.setattr(
        need_grids, "fetch", lambda *_: fetched.append(shutil.copytree(trust_synthetic.grid_dir, data_folder))
    )
    tile(tmp_path / "in/a.las"), tile(tmp_path / "in/b.las")
    result = cli("convert", tmp_path / "in/*.las", "-o", tmp_path / "out", "--to", "egsa87")
    assert (result.exit_code, len(fetched), listing(tmp_path / "out")) == (0, 1, ["a.las", "b.las"])
    assert is_tile(tmp_path / "out/b.las", trust_synthetic.grid_dir)


def test_approximate_results_are_not_done_once_the_grids_are_there(cli, trust_synthetic, tmp_path):
    command = "convert", tile(tmp_path / "in/a.las").parent, "-o", tmp_path / "out", "--to", "egsa87"
    refused = cli(*command)
    assert (refused.exit_code, "--allow-approximate" in refused.stderr) == (1, True)
    assert cli(*command, "--allow-approximate").exit_code == 0
    assert is_tile(tmp_path / "out/a.las", None)
    assert cli(*command, "--allow-approximate", "--grid-dir", trust_synthetic.grid_dir).exit_code == 0
    assert is_tile(tmp_path / "out/a.las", trust_synthetic.grid_dir)
