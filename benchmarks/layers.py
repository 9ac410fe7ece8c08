"""Layers of simulated parcels from file to file, against ogr2ogr. Start-up is included."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio
import shapely
from lists import timed
from measure import agree, header, row

import egsa87

METRES_PER_DEGREE = 111_000
CHECKED = 20_000
JOBS = (
    ("Shapefile", ".shp", 800_000),
    ("GeoPackage", ".gpkg", 800_000),
    ("Shapefile", ".shp", 80_000),
    ("GeoPackage", ".gpkg", 80_000),
    ("GeoJSON", ".geojson", 20_000),
    ("Shapefile", ".shp", 10),
    ("GeoPackage", ".gpkg", 10),
    ("GeoJSON", ".geojson", 10),
)


def simulated_parcels(path, count):
    """Polygons of 12 vertices with three attributes, in ΕΓΣΑ87, scattered over Thessaly."""
    rng, angles = np.random.default_rng(0), -np.linspace(0, 2 * np.pi, 12)

    def batches():
        for first in range(0, count, 50_000):
            number = np.arange(first, min(first + 50_000, count))
            middles = rng.uniform((300_000, 4_330_000), (400_000, 4_420_000), (len(number), 1, 2))
            rings = middles + rng.uniform(10, 40, (len(number), 12, 1)) * np.c_[np.cos(angles), np.sin(angles)]
            rings[:, -1] = rings[:, 0]
            shapes = shapely.polygons(rings.round(3))
            owners = [f"Ιδιοκτήτης {each}" for each in number]
            yield pa.record_batch([number, owners, shapely.area(shapes).round(2), shapely.to_wkb(shapes)], schema)

    schema = pa.schema({"number": pa.int64(), "owner": pa.string(), "area": pa.float64(), "wkb": pa.binary()})
    stream = pa.RecordBatchReader.from_batches(schema, batches())
    pyogrio.write_arrow(stream, path, geometry_name="wkb", geometry_type="Polygon", crs="EPSG:2100")


def last_vertices(path, count):
    """Of the last features, which a writer that loses or reorders any would get wrong."""
    shapes = pyogrio.raw.read(path, columns=[], skip_features=max(count - CHECKED, 0))[2]
    return shapely.get_coordinates(shapely.from_wkb(shapes)).T


def best(folder, ending, repeats, *command):
    """Seconds and peak megabytes. OUTPUT among the words stands for a new file, which is returned too."""
    output, runs = Path(tempfile.mkdtemp(dir=folder), f"out{ending}"), []
    for _ in range(repeats):
        for old in output.parent.iterdir():
            old.unlink()
        runs.append(timed(folder / "log", *(output if word == "OUTPUT" else word for word in command)))
    return *min(runs), output


def measure(title, ending, count, *, peer=True):
    with tempfile.TemporaryDirectory() as name:
        folder, repeats = Path(name), 3 if count < 100_000 else 2 if peer else 1
        simulated_parcels(source := folder / f"in{ending}", count)
        command = sys.executable, "-m", "egsa87", "convert", source, "--to", "wgs84", "-o", "OUTPUT"
        seconds, memory, output = best(folder, ending, repeats, *command)
        ours = last_vertices(output, count)
        exact = egsa87.Transformer("egsa87", "wgs84").transform(*last_vertices(source, count))
        apart = agree(title, ours, (exact.x, exact.y), 0.00001, METRES_PER_DEGREE)
        against = [""] * 4
        if peer:
            its_seconds, its_memory, output = best(
                folder, ending, repeats, "ogr2ogr", "-t_srs", "EPSG:4326", "OUTPUT", source
            )
            no_grid = agree("ogr2ogr", ours, last_vertices(output, count), 4, METRES_PER_DEGREE)
            against = [f"{its_seconds:.2f}", f"{its_seconds / seconds:.1f}×", f"{its_memory:.0f}", no_grid]
        row(title, f"{count:,}", f"{seconds:.2f}", f"{memory:.0f}", apart, *against)


def run(scale):
    ours = "seconds", "peak MB", "furthest from the array path"
    header("", "polygons", *ours, "ogr2ogr, seconds", "against ogr2ogr", "its peak MB", "furthest from it (no grid)")
    for title, ending, count in JOBS:
        measure(title, ending, max(int(count * scale), 10))
    for title, ending, count in (*JOBS[:2], JOBS[4]):  # memory stays flat
        measure(title, ending, max(int(count * 10 * scale), 10), peer=False)
