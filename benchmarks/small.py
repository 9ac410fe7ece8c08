"""What one point costs."""

import subprocess
import sys
import timeit
from functools import partial

from measure import best_seconds, header, row

import egsa87


def run(_scale):
    def command(*words):
        return best_seconds(partial(subprocess.run, [sys.executable, *words], capture_output=True, check=True), 15)

    header("", "time", "")
    numpy = command("-c", "import numpy")
    point = command("-m", "egsa87", "point", "37.9715", "23.7267", "150", "--to", "egsa87")
    row('`python -c "import numpy"`', f"{numpy * 1e3:.0f} ms", "")
    row("`egsa87 point`", f"{point * 1e3:.0f} ms", f"{point / numpy:.1f}× as long")
    transformer = egsa87.Transformer("htrs07", "egsa87")
    for way, position in ((transformer, (23.7, 38.0, 150.0)), (transformer.inverse, (476_000.0, 4_200_000.0, 150.0))):
        seconds = min(timeit.repeat(partial(way.transform, *position), number=2000, repeat=5)) / 2000
        row(f"a scalar call, {way.source} → {way.target}", f"{seconds * 1e6:.0f} µs", "")
