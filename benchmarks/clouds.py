"""Converting a simulated point cloud, against a plain chunked read and write with laspy."""

import tempfile
from functools import partial
from pathlib import Path

import laspy
import numpy as np
import pyproj
from measure import agree, best_seconds, header, row

import egsa87
from egsa87.model.transformer import operation_of

CHUNK = 1_000_000


def simulated_cloud(path, count):
    """Scan lines over 2 km of hills near Athens, in UTM 34N at 1 mm: LAS 1.4, point format 7, with colours."""
    header = laspy.LasHeader(version="1.4", point_format=7)
    header.scales, header.offsets = [0.001] * 3, [740_000, 4_205_000, 0]
    header.add_crs(pyproj.CRS("EPSG:32634"))
    rng, per_line = np.random.default_rng(0), int(count**0.5)
    with laspy.open(path, "w", header=header) as writer:
        for start in range(0, count, CHUNK):
            index = np.arange(start, min(start + CHUNK, count))
            x, y = (2000 / per_line * part + rng.normal(0, 0.02, index.size) for part in np.divmod(index, per_line))
            points = laspy.ScaleAwarePointRecord.zeros(index.size, header=header)
            points.x, points.y = 740_000 + x, 4_205_000 + y
            points.z = 150 + 30 * np.sin(x / 200) * np.cos(y / 300) + rng.normal(0, 0.03, index.size)
            points.gps_time = index * 1e-5
            points.return_number = points.number_of_returns = np.ones(index.size, np.uint8)
            for name in ("intensity", "red", "green", "blue"):
                points[name] = rng.integers(90, 120, index.size) * 256
            writer.write_points(points)


def plain_copy(source, target):
    with laspy.open(source) as reader, laspy.open(target, "w", header=reader.header) as writer:
        for points in reader.chunk_iterator(CHUNK):
            writer.write_points(points)


def first_points(path):
    with laspy.open(path) as reader:
        points = reader.read_points(100_000)
    return np.array([points.x, points.y, points.z])


def run(scale):
    count = int(20_000_000 * scale)
    header(f"{count:,} points", "laspy, seconds", "egsa87, seconds", "added", "furthest from the rigorous path")
    for suffix in (".las", ".laz"):
        with tempfile.TemporaryDirectory() as folder:
            source, target = Path(folder, f"in{suffix}"), Path(folder, f"out{suffix}")
            simulated_cloud(source, count)
            plain = best_seconds(partial(plain_copy, source, target), 3, before=partial(target.unlink, missing_ok=True))
            ours = best_seconds(partial(egsa87.convert, source, target, to="egsa87"), 3, before=target.unlink)
            exact = (
                operation_of(egsa87.Transformer("EPSG:32634", "egsa87"))
                .pinned(large=False)
                .transform(*first_points(source))
            )
            apart = agree(suffix, first_points(target), (exact.x, exact.y), 0.00072)  # stored to 1 mm on each axis
            row(suffix[1:].upper(), f"{plain:.2f}", f"{ours:.2f}", f"{ours / plain - 1:+.0%}", apart)
