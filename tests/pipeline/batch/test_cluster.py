"""A real scheduler and real workers on loopback. The workers have no grids and no geoid of their own."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import laspy
import numpy as np
import pytest

from egsa87.analysis import fit, make_pairs
from egsa87.formats.options import Options
from egsa87.pipeline.batch import cluster
from egsa87.pipeline.batch.task import Task
from tests import reference
from tests.pipeline.batch.tiles import is_tile, listing, tile

pytest.importorskip("distributed")


@pytest.fixture
def node(tmp_path):
    """node(*arguments) starts node.py, and gives its process. Its first line is its address."""
    started, home = [], tmp_path / "node"
    home.mkdir()
    env = {name: value for name, value in os.environ.items() if name not in ("EGSA87_GRID_DIR", "EGSA87_GEOID")}

    def start(*arguments):
        command = [sys.executable, Path(__file__).with_name("node.py"), *arguments]
        started.append(
            subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=home, env=env | {"TMPDIR": str(home)})
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def test_two_workers_and_one_is_stopped_mid_file(node, cli, grids, geoid, trust_synthetic, tmp_path):
    for number in range(6):
        tile(tmp_path / f"in/{number}.las", 470e3 + 1000 * number)
    (tmp_path / "in/bad.las").write_bytes(b"LASF")
    address, checksums = node().stdout.readline().strip(), json.dumps(trust_synthetic.checksums)
    marker = tmp_path / "stalled"
    doomed, survivor = node(address, checksums, marker), node(address, checksums)
    assert doomed.stdout.readline() and survivor.stdout.readline()

    def stop_mid_file():
        deadline = time.monotonic() + 120
        while not marker.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        doomed.kill()

    command = "convert", tmp_path / "in", "-o", tmp_path / "out", "--to", "egsa87", "--heights", "orthometric"
    with ThreadPoolExecutor() as pool:
        pool.submit(stop_mid_file)
        result = cli(*command, "--scheduler", address)
    assert marker.exists()
    assert (result.exit_code, "6 converted, 0 skipped as done, 1 failed" in result.stderr) == (1, True)
    assert str(geoid) in result.stderr
    assert listing(tmp_path / "out") == [f"{number}.las" for number in range(6)]
    assert all(is_tile(tmp_path / f"out/{number}.las", grids, 470e3 + 1000 * number) for number in range(6))
    undulation = reference.surface(geoid)(470e3, 2_203_000.0)
    assert laspy.read(tmp_path / "out/0.las").z[0] == pytest.approx(100 - undulation, abs=0.001)
    assert "6 skipped as done" in cli(*command, "--scheduler", address).stderr


def test_a_cluster_with_no_workers_then_no_scheduler(monkeypatch, node, cli, grids, tmp_path):
    monkeypatch.setattr(cluster, "NO_WORKER_SECONDS", 0)
    scheduler = node()
    address = scheduler.stdout.readline().strip()
    command = "convert", tile(tmp_path / "a.las"), "-o", tmp_path / "out", "--to", "egsa87", "--scheduler", address
    result = cli(*command)
    assert (result.exit_code, "has had no worker" in result.stderr) == (1, True)
    scheduler.kill()
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    result = cli(*command)
    assert (result.exit_code, "no Dask scheduler" in result.stderr) == (1, True)
    assert not (tmp_path / "out").exists()


def test_the_kit_is_all_that_a_worker_needs(trust_synthetic, tmp_path):
    home = shutil.copytree(trust_synthetic.grid_dir, tmp_path / "home")
    options = Options(to="egsa87", grid_dir=home, heights="orthometric", geoid=shutil.copy(trust_synthetic.geoid, home))
    kit = cluster.Kit.pack(options)
    shutil.rmtree(home)
    task = Task("a.las", tile(tmp_path / "a.las"), "a.las", tmp_path, options, False)
    assert is_tile(cluster._perform_remotely(task, kit).output, trust_synthetic.grid_dir)
    assert cluster._perform_remotely(task, replace(kit, version="0")).code == "version"
    assert cluster._perform_remotely(replace(task, workspace=home), kit).code == "not-shared"


def test_a_fitted_model_travels_with_its_grids(grids, tmp_path):
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.linspace(23.6, 23.9, 8), np.linspace(37.85, 38.1, 8)))
    pairs = make_pairs((lon, lat, np.full(64, 100.0)), reference.forward(None, lon, lat, np.full(64, 100.0)))
    (tmp_path / "home").mkdir()
    fit(pairs, grid=2000).model.save(tmp_path / "home/model.json")
    options = Options(to="egsa87", model=tmp_path / "home/model.json")
    kit = pickle.loads(pickle.dumps(cluster.Kit.pack(options)))
    shutil.rmtree(tmp_path / "home")
    task = Task("a.las", tile(tmp_path / "a.las"), "a.las", tmp_path, options, False)
    assert is_tile(cluster._perform_remotely(task, kit).output, None)
