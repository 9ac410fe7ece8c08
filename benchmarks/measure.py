"""Timing, simulated points, and the check that two answers agree."""

import time

import numpy as np
import pyproj

TM07 = pyproj.Proj("+proj=tmerc +lon_0=24 +k=0.9996 +x_0=500000 +y_0=-2000000 +ellps=GRS80")


def best_seconds(action, repeats, before=lambda: None):
    """The shortest wall-clock time of several runs. `before` is not timed."""
    times = []
    for _ in range(repeats):
        before()
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return min(times)


def random_points(count, seed=0):
    """TM07 E, N and h in random order across the grid, which is the worst case for the cache."""
    rng = np.random.default_rng(seed)
    return rng.uniform(41_610, 883_590, count), rng.uniform(1_845_629, 2_659_609, count), rng.uniform(0, 2900, count)


def agree(name, ours, theirs, tolerance, unit=1.0):
    """The largest horizontal distance in metres, as text. Past the tolerance, the benchmark stops."""
    worst = float(np.hypot(ours[0] - theirs[0], ours[1] - theirs[1]).max()) * unit
    if not worst <= tolerance:
        raise SystemExit(f"{name}: the answers differ by {worst} m, over the {tolerance} m allowed")
    return f"{worst:.2f} m" if worst > 0.1 else f"{worst * 1000:.4f} mm"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    row(*cells)
    print("|" + "---|" * len(cells))
