"""Small simulated clouds as the files of a batch."""

import laspy
import numpy as np

from tests import reference
from tests.formats.las.clouds import cloud, error


def tile(path, east=476_000.0):
    """Three points in TM07, told apart by `east`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    cloud((east + np.arange(3.0), np.full(3, 2_203_000.0), np.full(3, 100.0)), crs=None).write(path)
    return path


def is_tile(path, grids, east=476_000.0):
    """Whether a file is that tile in ΕΓΣΑ87; by the helmert method if `grids` is None."""
    lon, lat = reference.TM07(east + np.arange(3.0), np.full(3, 2_203_000.0), inverse=True)
    return error(laspy.read(path), reference.forward(grids, lon, lat, np.full(3, 100.0))) < 0.001


def listing(folder):
    """Every file but the record, and any hidden folder that was left behind."""
    paths = (path for path in folder.rglob("*") if path.is_file() or path.name.startswith("."))
    return sorted(path.relative_to(folder).as_posix() for path in paths if path.suffix != ".jsonl")
