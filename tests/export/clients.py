"""Running exported files through the programs they are for."""

import subprocess

import numpy as np
import pyproj

from tests.reference import metres_apart

AWKWARD = "Φάκελος με κενό"

# HTRS07 λ φ h and TM87 Kastellorizo E N h, computed with PROJ from the published shift.
ISLAND = np.array([[29.5845, 36.1445, 290], [29.5, 36.155, 20]]).T
ISLAND_RESULT = np.array([[732518.583, 4003068.479, 271.325], [724884.393, 4004034.315, 1.342]]).T


def text_of(path):
    return path.read_text(encoding="utf-8").strip()


def by_pyproj(path, points, direction="FORWARD"):
    return np.array(pyproj.Transformer.from_pipeline(text_of(path)).transform(*points, direction=direction))


def run(*words, points=(), **options):
    lines = "".join(" ".join(map(repr, point)) + "\n" for point in np.transpose(points).tolist())
    return subprocess.run(list(map(str, words)), input=lines, capture_output=True, encoding="utf-8", **options)


def numbers(done, columns=3):
    """What a program printed, as rows of x, y and z."""
    assert done.returncode == 0, done.stderr
    return np.array([line.split()[:columns] for line in done.stdout.splitlines()], float).T


def by_ogr2ogr(ogr2ogr, folder, points, *options):
    """The points of a CSV file after `ogr2ogr` with these options, and the finished process."""
    source = folder / "σημεία.csv"
    np.savetxt(source, np.transpose(points), fmt="%.11f", delimiter=",", header="x,y,z", comments="")
    columns = [word for axis in "xyz" for word in ("-oo", f"{axis.upper()}_POSSIBLE_NAMES={axis}")]
    done = run(ogr2ogr, "-f", "CSV", "/vsistdout/", source, *columns, "-lco", "GEOMETRY=AS_XYZ", *options)
    return np.array([line.split(",")[:3] for line in done.stdout.splitlines()[1:]], float).T, done


def apart(first, second):
    """Metres between plane positions, heights included."""
    return np.linalg.norm(np.asarray(first) - np.asarray(second), axis=0)


def apart_in_degrees(first, second):
    return np.hypot(metres_apart(*first[:2], *second[:2]), first[2] - second[2])
