"""What release 0.1.0 stored for its users opens whole. The samples' README says how each was made."""

import json
import shutil
from pathlib import Path

import pytest

import egsa87
from egsa87.analysis import load_model
from tests import reference

STORED = Path(__file__).parents[1] / "data" / "release-0.1.0"
POINT = 23.7, 38.0, 100.0
BATCHES = {
    "helmert": ("--method", "helmert", "--heights", "orthometric"),
    "fitted": ("--model", STORED / "models" / "datums.json"),
}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def old_data_folder(data_folder, trust_synthetic):
    shutil.copytree(STORED / "data-folder", data_folder)
    return shutil.copytree(trust_synthetic.grid_dir, data_folder, dirs_exist_ok=True)


def test_the_data_folder_gives_its_grids_and_its_geoid(old_data_folder):
    before, status = contents(old_data_folder), egsa87.grid_status()
    assert (status.in_use, status.geoid) == (old_data_folder, old_data_folder / "geoid.gtx")
    result = egsa87.Transformer("htrs07", "egsa87", heights="orthometric").transform(*POINT)
    expected = *reference.forward(old_data_folder, *POINT)[:2], 100 - 29.925
    assert (result.x, result.y, result.z) == pytest.approx(expected, abs=1e-4)
    assert before.items() <= contents(old_data_folder).items()


def test_installing_grids_again_keeps_the_stored_geoid(old_data_folder, trust_synthetic):
    egsa87.install_grids(trust_synthetic.grid_dir)
    assert egsa87.grid_status().geoid.read_bytes() == (STORED / "data-folder" / "geoid.gtx").read_bytes()


@pytest.mark.parametrize("name", ["datums", "datums-gridded"])
def test_a_model_between_the_datums_gives_its_planted_answer(name):
    result = egsa87.Transformer("htrs07", "egsa87", model=STORED / "models" / f"{name}.json").transform(*POINT)
    e, n, _ = reference.forward(None, *POINT)
    assert (result.x, result.y) == pytest.approx((e + 0.3, n - 0.2), abs=0.002)
    assert result.status is egsa87.Status.APPROXIMATE


@pytest.mark.parametrize("name", ["similarity", "affine"])
def test_a_model_between_planes_gives_its_planted_answer(name):
    result = egsa87.Transformer("source", "target", model=STORED / "models" / f"{name}.json").transform(200, 300)
    assert (result.x, result.y) == pytest.approx((475_980, 4_203_360), abs=0.001)


@pytest.mark.parametrize("path", sorted((STORED / "models").glob("*.json")), ids=lambda path: path.stem)
def test_a_model_loses_nothing_when_it_is_saved_again(path, tmp_path):
    load_model(path).save(tmp_path / path.name)
    old, new = (json.loads(file.read_text(encoding="utf-8")) for file in (path, tmp_path / path.name))
    kept = old.keys() - {"version", "checksum"}
    assert {key: new[key] for key in kept} == {key: old[key] for key in kept}


@pytest.fixture(params=BATCHES)
def old_batch(request, cli, old_data_folder, tmp_path, monkeypatch):
    """The output folder of a finished batch, and a function that runs the batch again."""
    monkeypatch.chdir(shutil.copytree(STORED / "batch", tmp_path / "batch"))
    folder = Path(request.param)
    record = folder / ".egsa87-batch.jsonl"
    entries = [json.loads(line) for line in record.read_text(encoding="ascii").split("\n")[1:]]
    for entry in entries:
        entry["input"] = str(Path.cwd() / Path(entry["input"]).relative_to("BATCH"))
    record.write_text("".join(f"\n{json.dumps(entry)}" for entry in entries), encoding="ascii")
    words = "convert", "in", "--to", "egsa87", *BATCHES[request.param], "--skip-bad", "--jobs", 1, "-o", folder
    return folder, lambda *more: cli(*words, *more)


def test_a_rerun_of_a_batch_skips_what_was_done(old_batch, monkeypatch):
    monkeypatch.setattr(egsa87, "__version__", "0.1.0")  # another version converts again, by design
    folder, rerun = old_batch
    before, done = contents(folder), rerun()
    assert done.exit_code == 0
    assert "0 converted, 2 skipped as done, 1 row left out, 0 failed" in done.stderr
    assert contents(folder) == before


def test_a_batch_with_new_options_replaces_its_own_outputs_and_no_edited_one(old_batch):
    folder, rerun = old_batch
    (folder / "a.csv").write_text("edited", encoding="utf-8")
    before, done = (folder / "north" / "b.csv").read_bytes(), rerun("--decimals", 1)
    assert "1 converted" in done.stderr and "1 failed" in done.stderr
    assert (folder / "a.csv").read_text(encoding="utf-8") == "edited"
    assert (folder / "north" / "b.csv").read_bytes() != before
