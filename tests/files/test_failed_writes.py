"""Real failures: a child process may write no file past a few kilobytes."""

import errno
import json
import subprocess
import sys

import numpy as np
import pytest

from egsa87.files.staging import staged
from tests.formats.las.clouds import cloud
from tests.formats.raster import rasters

LIMITED = """
import json, resource, sys
import egsa87
resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))
answers = {}
for input, output, source in json.loads(sys.argv[1]):
    try:
        egsa87.convert(input, output, source=source, to="egsa87", method="helmert")
    except OSError as error:
        answers[output] = error.filename
print(json.dumps(answers))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_every_writer_names_the_output_and_leaves_nothing(tmp_path):
    random = np.random.default_rng(1)
    east, north = random.uniform(0, 999, (2, 1500)) + np.array([[476_000], [2_203_000]])
    np.savetxt(tmp_path / "a.csv", np.c_[east, north], "%.3f", ",", header="E,N", comments="")
    cloud((east, north, np.full(1500, 100.0)), crs=None).write(tmp_path / "a.las")
    rasters.write(tmp_path / "a.tif", values=random.integers(0, 255, (1, 150, 150), dtype=np.uint8))
    (tmp_path / "out").mkdir()
    jobs = [("a.csv", f"out/b.{ending}", "tm07") for ending in ("csv", "xlsx", "parquet", "gpkg", "shp", "dxf")]
    jobs += [("a.las", "out/b.las", "tm07"), ("a.tif", "out/b.tif", None)]
    jobs = [(str(tmp_path / input), str(tmp_path / output), source) for input, output, source in jobs]
    child = subprocess.run([sys.executable, "-B", "-c", LIMITED, json.dumps(jobs)], capture_output=True, text=True)
    assert child.returncode == 0, child.stderr
    assert json.loads(child.stdout) == {output: output for _, output, _ in jobs}
    assert list((tmp_path / "out").iterdir()) == []


def test_an_error_of_another_file_keeps_its_name(tmp_path):
    with pytest.raises(FileNotFoundError) as caught, staged(tmp_path / "b.csv"):
        (tmp_path / "a.csv").read_bytes()
    assert caught.value.filename == str(tmp_path / "a.csv")


def test_an_error_of_a_part_names_the_part_in_its_place(tmp_path):
    with pytest.raises(PermissionError) as caught, staged(tmp_path / "b.shp") as stage:
        raise OSError(errno.EACCES, "Permission denied", str(stage.with_suffix(".dbf")))
    assert caught.value.filename == str(tmp_path / "b.dbf")
