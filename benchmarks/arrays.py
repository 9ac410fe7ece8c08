"""`Transformer.transform` on 10 million points, against pyproj."""

import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pyproj
from measure import TM07, agree, best_seconds, header, random_points, row

import egsa87
from egsa87.model import engine
from egsa87.model.transformer import operation_of

CHECKED = 500_000  # the slow ways are timed and compared on this many points


def run(scale):
    count = int(10_000_000 * scale)
    points = {"tm07": random_points(count)}
    points["htrs07"] = (*TM07(*points["tm07"][:2], inverse=True), points["tm07"][2])
    # With the default region, a patch of this open sea would be read as Kastellorizo. That is part of the timing.
    official = egsa87.Transformer("htrs07", "egsa87").transform(*points["htrs07"])
    points["egsa87"] = official.x, official.y, official.z
    few = [axis[:CHECKED] for axis in points["htrs07"]]
    expected = official.x[:CHECKED], official.y[:CHECKED]

    plain = pyproj.Transformer.from_crs(4326, 2100, always_xy=True)
    baseline = best_seconds(lambda: plain.transform(*points["htrs07"][:2]), 2) / count

    def report(name, seconds, apart):
        row(name, f"{seconds * 1e9:.1f}", f"{baseline / seconds:.2f}×", apart)

    header("", "ns a point", "against the baseline", "furthest from the rigorous path")
    report(
        "pyproj EPSG:4326 → 2100, no grid: the baseline",
        baseline,
        agree("pyproj", plain.transform(*few[:2]), expected, 4),
    )
    with tempfile.TemporaryDirectory() as folder:
        egsa87.export_proj(folder)
        pipeline = pyproj.Transformer.from_pipeline(Path(folder, "htrs07-to-egsa87.txt").read_text(encoding="utf-8"))
        seconds = best_seconds(lambda: pipeline.transform(*few), 1) / few[0].size
        report("PROJ pipeline with the grid", seconds, agree("PROJ", pipeline.transform(*few), expected, 5e-4))
    rigorous = operation_of(egsa87.Transformer("htrs07", "egsa87", threads=1)).pinned(large=False)
    report("the rigorous path, one thread", best_seconds(lambda: rigorous.transform(*few), 2) / few[0].size, "")

    def ours(source, target, threads=None, repeats=7, *, reuse=False, **options):
        transformer = egsa87.Transformer(source, target, threads=threads, **options)
        work = partial(transformer.transform, *points[source])
        result = work()
        if reuse:
            result.x[:] = result.y[:] = 0
            work = partial(work, out=result)
            work()
        exact = operation_of(transformer).pinned(large=False).transform(*(axis[:CHECKED] for axis in points[source]))
        if (result.status[:CHECKED] != exact.status).any():
            raise SystemExit(f"{source} → {target}: the statuses differ")
        if not np.abs(result.z[:CHECKED] - exact.z).max() <= 1e-5:
            raise SystemExit(f"{source} → {target}: the heights differ")
        unit = 111_200 if target == "htrs07" else 1
        apart = agree(source, (result.x[:CHECKED], result.y[:CHECKED]), (exact.x, exact.y), 1e-5, unit)
        return best_seconds(work, repeats) / count, apart

    with mock.patch.object(engine, "COMPILED_FROM", float("inf")):
        report("htrs07 → egsa87 with NumPy alone", *ours("htrs07", "egsa87", repeats=2))
    report("htrs07 → egsa87, one thread", *ours("htrs07", "egsa87", threads=1))
    for source, target in (("htrs07", "egsa87"), ("egsa87", "htrs07"), ("tm07", "egsa87"), ("egsa87", "tm07")):
        report(f"{source} → {target}", *ours(source, target))
    report("htrs07 → egsa87, into the caller's arrays", *ours("htrs07", "egsa87", reuse=True))
    report("htrs07 → egsa87, heights above sea level", *ours("htrs07", "egsa87", heights="orthometric"))
    for name, code in (("UTM 34N", "EPSG:32634"), ("Web Mercator", "EPSG:3857")):
        projected = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*points["htrs07"][:2])
        points[code] = (*projected, points["htrs07"][2])
        report(f"{name} → egsa87", *ours(code, "egsa87"))
        del points[code], projected
    report("copying three arrays, one thread", best_seconds(lambda: [a.copy() for a in points["tm07"]], 7) / count, "")
