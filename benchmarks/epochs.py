"""From ITRF2020 at an epoch to ΕΓΣΑ87: one point by the command, and a million by the library."""

import subprocess
import sys
import warnings
from functools import partial

import numpy as np
import pyproj
from measure import agree, best_seconds, header, row

import egsa87
from egsa87.model.epochs import velocities, velocity_table
from egsa87.model.job import Call
from egsa87.model.transformer import operation_of

CHECKED = 100_000
EPOCH = 2027.0


def run(scale):
    def command(*words):
        return best_seconds(partial(subprocess.run, [sys.executable, *words], capture_output=True, check=True), 9)

    header("", "time", "against its peer", "furthest from the rigorous field")
    numpy = command("-c", "import numpy")
    options = f"--from itrf2020 --epoch {EPOCH} --to egsa87".split()
    point = command("-m", "egsa87", "point", "37.9715", "23.7267", "150", *options)
    row('`python -c "import numpy"`', f"{numpy * 1e3:.0f} ms", "", "")
    row("`egsa87 point` with an epoch", f"{point * 1e3:.0f} ms", f"{point / numpy:.1f}× as long", "")

    count, rng = int(1_000_000 * scale), np.random.default_rng(0)
    points = _in_reach(count, rng)
    plain = pyproj.Transformer.from_crs(4326, 2100, always_xy=True)
    baseline = best_seconds(lambda: plain.transform(*points[:2]), 3)
    row(f"pyproj EPSG:4326 → 2100, {count:,} points", f"{baseline * 1e3:.0f} ms", "", "")

    def afresh():
        velocities._field_of.cache_clear()
        velocity_table.table_of.cache_clear()

    def ours(name, epoch, before=lambda: None):
        def work():
            return egsa87.Transformer("itrf2020", "egsa87").transform(*points, epoch=epoch)

        rigorous = operation_of(egsa87.Transformer("itrf2020", "egsa87")).pinned(large=False)
        epochs = np.broadcast_to(epoch, count)[:CHECKED]
        result, exact = work(), rigorous.transform(*points[:, :CHECKED], call=Call({"epoch": epochs}))
        apart = agree(name, (result.x[:CHECKED], result.y[:CHECKED]), (exact.x, exact.y), 0.004)
        seconds = best_seconds(work, 3, before)
        row(name, f"{seconds * 1e3:.0f} ms", f"{baseline / seconds:.2f}× as fast", apart)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of every earthquake
        ours("itrf2020 → egsa87", EPOCH)
        ours("the same, as a process's first call", EPOCH, afresh)
        ours("with an epoch for each point", rng.uniform(2000, 2040, count))


def _in_reach(count, rng):
    """Rows of λ, φ and h, in random order over all that both the grids and the velocities cover."""
    size = 2 * count
    points = np.array([rng.uniform(19, 28.5, size), rng.uniform(34.6, 42, size), rng.uniform(0, 2900, size)])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        status = egsa87.Transformer("itrf2020", "egsa87", epoch=EPOCH).transform(*points, errors="nan").status
    points = points[:, status < egsa87.Status.OUTSIDE]
    return np.ascontiguousarray(points[:, :count])
