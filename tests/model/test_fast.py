"""The fast path must be the rigorous one, to 0.01 mm and to every status."""

import os
import shutil
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import egsa87
from egsa87 import GridsMissingError, Status
from egsa87.model import engine
from egsa87.model.fast import compiled, machine_code, vectorised
from egsa87.model.fast.plan import kernel_for
from egsa87.model.operation import Operation
from tests import reference
from tests.reference import EAST, NORTH, SOUTH, WEST

ROUTES = [
    ("htrs07", "egsa87", {}),
    ("egsa87", "htrs07", {}),
    ("tm07", "egsa87", {}),
    ("egsa87", "tm07", {}),
    ("egsa87-geo", "wgs84", {"method": "helmert"}),
    ("htrs07", "tm07", {}),
    ("egsa87", "egsa87-geo", {}),
    ("EPSG:32634", "egsa87", {"heights": "keep"}),
    ("egsa87", "egsa87", {"repair": "shift-reversed"}),
    ("egsa87", "htrs07", {"region": "mainland"}),
    ("EPSG:32635", "egsa87", {}),
    ("EPSG:3857", "egsa87", {}),
    ("egsa87", "EPSG:3857", {"heights": "keep"}),
    ("htrs07", "egsa87", {"heights": "orthometric"}),
    ("egsa87", "htrs07", {"heights": "orthometric"}),
    ("htrs07", "tm07", {"heights": "orthometric"}),
]


@pytest.fixture(params=[compiled.prepare, vectorised.prepare], ids=["compiled", "numpy"])
def prepare(request, monkeypatch):
    monkeypatch.setattr(engine, "_prepare", lambda plan, compiled: request.param(plan))
    return request.param


def awkward_points(source, count=6000):
    """Points all over the grid, about its edges, on Kastellorizo and nowhere, at all heights."""
    rng = np.random.default_rng(4)
    e, n = rng.uniform(WEST - 2e4, EAST + 2e4, count), rng.uniform(SOUTH - 2e4, NORTH + 2e4, count)
    e[:400], n[400:800] = (rng.choice(ends, 400) + rng.normal(0, 40, 400) for ends in ([WEST, EAST], [SOUTH, NORTH]))
    frame = Operation(source, source).systems[0].mainland
    x, y, _ = frame.from_geographic(*reference.TM07(e, n, inverse=True), e)
    island = Operation("htrs07", source).transform(rng.uniform(29.42, 29.69, 99), rng.uniform(36.05, 36.19, 99))
    x[800:899], y[800:899] = island.x, island.y
    e[940:1000], n[940:1000] = rng.choice([WEST, EAST], 60) + rng.normal(0, 2, 60), 2.2e6
    x[940:1000], y[940:1000], _ = frame.from_geographic(*reference.TM07(e[940:1000], n[940:1000], inverse=True), 0)
    z = rng.choice([-500, 10_000, -501, 20_000, 0, 0, 0, 0], count) + 0.0
    z[z == 0] = rng.uniform(-500, 10_000, (z == 0).sum())
    for offset, axis in enumerate((x, y, z)):
        axis[900 + offset : 918 : 3] = np.nan, np.inf, -np.inf, 1e300, -1e15, -9999
    x[920:940], y[920:940] = y[920:940].copy(), x[920:940].copy()
    return x, y, z


@pytest.mark.parametrize(("source", "target", "options"), ROUTES)
def test_it_agrees_with_the_rigorous_path(any_grids, any_geoid, prepare, source, target, options):
    check_agreement(Operation(source, target, geoid=any_geoid, **options), prepare)


@pytest.mark.parametrize("back", [False, True])
@pytest.mark.parametrize("layout", ["hepos", "gtx"])
def test_a_geoid_with_holes_fails_the_same_points(grids, geoid, prepare, tmp_path, layout, back):
    if layout == "hepos":
        words = geoid.read_text(encoding="ascii").split()
        words[60_000:70_000:7] = ["-9999"] * len(words[60_000:70_000:7])
        (tmp_path / "geoid").write_text("\n".join(words), encoding="ascii")
    else:
        values = np.random.default_rng(1).uniform(30, 31, (60, 70))
        values[20:25, 30:40] = -88.8888
        (tmp_path / "geoid").write_bytes(
            struct.pack(">4d2i", 35, 20, 0.1, 0.1, 60, 70) + values.astype(">f4").tobytes()
        )
    operation = Operation("htrs07", "egsa87", heights="orthometric", geoid=tmp_path / "geoid")
    exact = check_agreement(operation.inverse if back else operation, prepare)
    whole = Operation(*(operation.inverse if back else operation).systems)
    assert (exact.status != whole.transform(*awkward_points(whole.source), errors="nan").status).sum() > 100


@pytest.mark.parametrize(
    ("source", "target", "heights"),
    [("EPSG:3035", "egsa87", "orthometric"), ("egsa87", "EPSG:3035", "keep"), ("egsa87", "htrs07-xyz", "ellipsoidal")],
)
def test_where_the_whole_has_no_fast_form_the_official_step_has(grids, geoid, prepare, source, target, heights):
    check_agreement(Operation(source, target, heights=heights), prepare, whole=False)


@pytest.fixture
def any_geoid(any_grids, synthetic_files, official_data):
    return synthetic_files.geoid if any_grids == synthetic_files.grid_dir else official_data("geoid")


def check_agreement(transformer, prepare, whole=True):
    points = awkward_points(transformer.source)
    assert (kernel_for(transformer._engine.route, prepare) is not None) == whole
    fast, exact = (transformer.pinned(large=large).transform(*points, errors="nan") for large in (True, False))
    assert np.array_equal(fast.status, exact.status)
    assert {Status.OUTSIDE, Status.INVALID} < set(exact.status)
    good = exact.status < Status.OUTSIDE
    assert np.isnan([fast.x[~good], fast.y[~good], fast.z[~good]]).all()
    metres = 111_200 if transformer.systems[1].form == "geographic" else 1
    assert 0 < np.hypot(fast.x - exact.x, fast.y - exact.y)[good].max() * metres < 1e-5
    assert np.abs(fast.z - exact.z)[good].max() < 1e-5
    return exact


def test_a_large_array_matches_the_reference_on_any_number_of_threads(grids):
    points = reference.random_points(1001)
    expected = np.tile(reference.forward(grids, *points), 600)
    large = [np.tile(axis, 600) for axis in points]
    one, many = (Operation("htrs07", "egsa87", threads=threads).transform(*large) for threads in (1, 3))
    assert np.abs([one.x, one.y, one.z] - expected).max() < 1e-5
    assert np.array_equal([one.x, one.y, one.z], [many.x, many.y, many.z])
    assert (one.x.reshape(600, -1) == one.x[:1001]).all() and (one.y.reshape(600, -1) == one.y[:1001]).all()


@pytest.mark.parametrize("large", [True, False])
def test_in_one_job_a_point_has_one_result_wherever_it_stands(grids, prepare, large):
    job, (x, y, z) = Operation("egsa87", "htrs07").pinned(large=large), awkward_points("egsa87")
    whole = job.transform(x, y, z, errors="nan")
    for part in (slice(0, 1), slice(1003, 1004), slice(5, 300), slice(None, None, -7)):
        piece = job.transform(x[part], y[part], z[part], errors="nan")
        assert np.array_equal(
            [piece.x, piece.y, piece.z], [whole.x[part], whole.y[part], whole.z[part]], equal_nan=True
        )


def test_calls_from_several_threads_at_once(grids):
    transformer = Operation("htrs07", "egsa87").pinned(large=True)
    jobs = [reference.random_points(5000, seed) for seed in range(8)]
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda points: transformer.transform(*points), jobs))
    for points, result in zip(jobs, results, strict=True):
        assert np.abs(result.y - reference.forward(grids, *points)[1]).max() < 1e-5


def test_a_plan_that_fails_its_check_is_not_used(grids):
    def faulty(plan):
        return vectorised.prepare(plan._replace(node_unit=plan.node_unit * 1.001))

    assert kernel_for(Operation("htrs07", "egsa87").route, faulty) is None
    assert kernel_for(Operation("EPSG:3035", "egsa87").route, vectorised.prepare) is None  # not conformal


def test_a_large_job_needs_the_grids_only_off_kastellorizo():
    job = Operation("htrs07", "egsa87").pinned(large=True)
    assert job.transform([29.5], [36.155], [20]).x == pytest.approx([724884.393], abs=0.001)
    with pytest.raises(GridsMissingError):
        job.transform([23.7], [38.0])


SCRIPT = """
import numpy as np
from egsa87.model.operation import Operation
t = Operation("htrs07", "egsa87", "helmert")
print(t.transform(np.full(300_000, 23.7), np.full(300_000, 38.0)).x[-1], t._engine._ways[True][0].__module__)
"""


@pytest.mark.parametrize(
    ("prelude", "used"), [("", "compiled"), ("import sys; sys.modules['llvmlite'] = None", "vectorised")]
)
def test_a_large_array_takes_the_best_path_there_is_and_writes_nothing(tmp_path, prelude, used):
    shutil.copytree(Path(egsa87.__file__).parent, tmp_path / "egsa87", ignore=shutil.ignore_patterns("__pycache__"))
    before = set(tmp_path.rglob("*"))
    environment = os.environ | dict.fromkeys(("PYTHONPATH", "HOME", "XDG_CACHE_HOME"), str(tmp_path))
    command = [sys.executable, "-B", "-c", prelude + SCRIPT]
    easting, module = subprocess.run(
        command, env=environment, capture_output=True, text=True, check=True
    ).stdout.split()
    assert float(easting) == pytest.approx(reference.forward(None, 23.7, 38.0, 0.0)[0], abs=1e-5)
    assert module.endswith(used)
    assert set(tmp_path.rglob("*")) == before


def test_compiled_code_is_kept_and_serves_other_coefficients():
    def move(method):
        return Operation("htrs07", "egsa87", method).pinned(large=True).transform([23.7], [38.0]).x

    move("shift")
    compilations = machine_code._engine.cache_info().misses
    assert move("helmert") == pytest.approx([reference.forward(None, 23.7, 38.0, 0.0)[0]], abs=1e-5)
    assert machine_code._engine.cache_info().misses == compilations
