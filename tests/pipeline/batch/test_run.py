import json
import multiprocessing
import os
import shutil
from dataclasses import dataclass, replace

import pytest

from egsa87.errors import GridsMissingError, InputError, OptionError
from egsa87.formats.options import Options
from egsa87.pipeline.batch import record, run
from egsa87.pipeline.batch.plan import plan_batch
from egsa87.pipeline.batch.processes import in_processes
from egsa87.pipeline.batch.task import in_this_process
from tests.formats.raster import rasters
from tests.pipeline.batch.tiles import is_tile, listing, tile


@pytest.fixture
def batch(tmp_path, monkeypatch):
    """Converts in/ to out/, and gives what became of each file: "converted", "skipped", or the failure's code."""
    monkeypatch.chdir(tmp_path)

    def convert(input="in", workers=in_this_process, **given):
        options = Options(**{"to": "egsa87"} | given)
        outcomes = run.run_batch(plan_batch([input], tmp_path / "out", options), options, workers)
        done = {o.name: o.failure.code if o.failure else "converted" if o.summary else "skipped" for o in outcomes}
        return [done[name] for name in sorted(done)]

    return convert


def test_one_bad_file_does_not_stop_the_rest_and_a_rerun_skips_them(grids, tmp_path, batch):
    tile(tmp_path / "in/a.las"), tile(tmp_path / "in/sub/c.laz", 480e3)
    (tmp_path / "in/b.las").write_bytes(b"LASF")
    assert batch() == ["converted", "corrupt", "converted"]
    assert listing(tmp_path / "out") == ["a.las", "sub/c.laz"]
    assert is_tile(tmp_path / "out/sub/c.laz", grids, 480e3)
    tile(tmp_path / "in/b.las")
    assert batch() == ["skipped", "converted", "skipped"]
    assert batch(force=True) == ["converted"] * 3


@pytest.mark.parametrize("large", [False, True])
def test_a_changed_input_is_done_again(monkeypatch, grids, tmp_path, batch, large):
    if large:  # so that the change is in a part that is not hashed
        monkeypatch.setattr(record, "_HASHED_BYTES", 10)
        monkeypatch.setattr(record, "_END_BYTES", 4)
    stat = tile(tmp_path / "in/a.las").stat()
    assert batch() + batch() == ["converted", "skipped"]
    os.utime(tile(tmp_path / "in/a.las", 480e3), ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert batch() == ["converted"]
    assert is_tile(tmp_path / "out/a.las", grids, 480e3)


def test_other_options_are_not_done(grids, geoid, tmp_path, batch):
    tile(tmp_path / "in/a.las")
    assert batch(method="helmert") + batch() + batch(threads=1) == ["converted", "converted", "skipped"]
    assert is_tile(tmp_path / "out/a.las", grids)
    assert batch(method="helmert") == ["converted"]
    own = {"heights": "orthometric", "geoid": shutil.copy(geoid, tmp_path / "geoid.grd")}
    assert batch(**own) + batch(**own) == ["converted", "skipped"]
    own["geoid"].write_text(geoid.read_text().replace("20.00", "21.00"))
    assert batch(**own) == ["converted"]


def test_side_files_count_on_both_sides(grids, tmp_path, batch):
    (tmp_path / "in").mkdir()
    rasters.write(tmp_path / "in/a.tif")
    (tmp_path / "in/a.tfw").write_text("0.5 0 0 -0.5 740000.25 4204999.75")
    assert batch() == ["converted"]
    (tmp_path / "out/a.tfw").unlink()
    assert batch() + batch() == ["converted", "skipped"]
    (tmp_path / "in/a.tfw").unlink()
    assert batch() == ["converted"]
    assert listing(tmp_path / "out") == ["a.tif"]


def test_somebody_elses_file_needs_force(grids, tmp_path, batch):
    for name in "abc":
        tile(tmp_path / f"in/{name}.las")
    assert batch("in/[b].las") == ["converted"]
    for name in ("a.las", "b.las", "c.lax"):
        (tmp_path / "out" / name).write_bytes(b"mine")
    assert batch() == ["exists"] * 3
    assert {path.read_bytes() for path in (tmp_path / "out").glob("?.la?")} == {b"mine"}
    assert batch(force=True) == ["converted"] * 3
    tile(tmp_path / "other/a.las", 480e3)
    assert batch("other") == ["exists"]


def test_a_damaged_record_vouches_for_nothing(grids, tmp_path, batch):
    tile(tmp_path / "in/a.las"), tile(tmp_path / "in/b.las")
    batch()
    path = tmp_path / "out" / record.RECORD_NAME
    path.write_bytes(b'[1]\n{"format": 1}\n\xff\n' + path.read_bytes()[:-9])
    assert batch() == ["skipped", "exists"]
    assert batch(force=True) + batch() == ["converted"] * 2 + ["skipped"] * 2
    path.write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="newer version"):
        batch()


def test_one_path_for_the_whole_folder(monkeypatch, grids, tmp_path, batch):
    paths = []

    def workers(tasks):
        paths.extend(task.large for task in tasks)
        return in_this_process([replace(task, large=False) for task in tasks])

    size = tile(tmp_path / "in/a.las").stat().st_size
    monkeypatch.setattr(run, "LARGE_INPUT_BYTES", size + 1)
    tile(tmp_path / "in/b.las")
    batch(workers=workers)
    batch(str(tile(tmp_path / "later/c.las")), workers)
    assert paths == [True] * 3


def test_wrong_options_and_missing_grids_are_said_once(tmp_path, batch):
    tile(tmp_path / "in/a.las"), tile(tmp_path / "in/b.las")
    with pytest.raises(OptionError):
        batch(to="nowhere")
    with pytest.raises(GridsMissingError):
        batch()
    assert not (tmp_path / "out").exists()


class Fatal:
    """Ends the worker that unpickles it, as a crash in a library would."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_fails_only_its_file(tmp_path, batch):
    for name in "abcd":
        tile(tmp_path / f"in/{name}.las")

    def workers(tasks):
        return in_processes([replace(tasks[0], large=Fatal()), *tasks[1:]], 2)

    assert batch(workers=workers, method="helmert") == ["worker-died"] + ["converted"] * 3
    assert listing(tmp_path / "out") == ["b.las", "c.las", "d.las"]
    assert is_tile(tmp_path / "out/d.las", None)


def test_an_interruption_leaves_whole_files_and_no_worker(tmp_path, batch):
    for name in "abcd":
        tile(tmp_path / f"in/{name}.las")
    options = Options(to="egsa87", method="helmert")
    outcomes = run.run_batch(plan_batch(["in"], tmp_path / "out", options), options, in_processes)
    next(outcomes)
    with pytest.raises(KeyboardInterrupt):
        outcomes.throw(KeyboardInterrupt)
    assert (len(listing(tmp_path / "out")), multiprocessing.active_children()) == (1, [])
    assert sorted(batch(method="helmert")) == ["converted"] * 3 + ["skipped"]


def test_records_stay_good_when_an_option_is_added(monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Later(Options):
        new: bool = False

    monkeypatch.setattr("egsa87.__version__", "0.1.0")
    as_released = "6984d87f1a5ac385b4a7f0bf1135f2f5f81c88e7d3fd689efacc43fd13672328"
    assert run.settings_digest(Options(to="egsa87", decimals=2)) == as_released
    assert run.settings_digest(Later(to="egsa87", decimals=2)) == as_released
    assert run.settings_digest(Later(to="egsa87", decimals=2, new=True)) != as_released


def test_a_failed_write_names_the_output(tmp_path, monkeypatch):
    def full(input, output, *args, **keywords):
        raise OSError(28, "No space left on device", str(output))

    monkeypatch.setattr("egsa87.pipeline.batch.task.run", full)
    tile(tmp_path / "in/sub/a.las")
    options = Options(to="egsa87")
    [outcome] = run.run_batch(plan_batch([str(tmp_path / "in")], tmp_path / "out", options), options, in_this_process)
    assert outcome.failure.text.endswith(f": {tmp_path / 'out/sub/a.las'}: No space left on device")
