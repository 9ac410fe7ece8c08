"""Layer files made and read back by GDAL, which shares no code with the readers and writers under test."""

import json
import subprocess
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

from tests import reference

CASES = Path(__file__).parents[2] / "data" / "gis"
"""Made-up files, one for each fault that real files showed."""
E0, N0 = 476_000.0, 4_203_000.0
"""In Athens, in ΕΓΣΑ87."""
ENDINGS = ("shp", "zip", "gpkg", "geojson", "kml", "kmz", "gml", "gpx", "fgb")
IN_METRES = ("shp", "zip", "gpkg", "geojson", "gml", "fgb")


class Read(NamedTuple):
    table: pa.Table
    crs: str
    wkb: list

    @property
    def geometries(self):
        return shapely.from_wkb(self.wkb)

    def column(self, name):
        return self.table[name].to_pylist()

    @property
    def xyz(self):
        return shapely.get_coordinates(self.geometries, include_z=True)


def square(east=0.0, north=0.0, side=40.0):
    return shapely.box(E0 + east, N0 + north, E0 + east + side, N0 + north + side, ccw=False)


def make(path, geometries, attributes=None, crs="EPSG:2100", geometry_type=None, **options):
    """`geometries` are shapely's, WKB or None. `attributes` is a dict or an Arrow table."""
    table = attributes if isinstance(attributes, pa.Table) else pa.table(attributes or {"n": range(len(geometries))})
    wkb = [shapely.to_wkb(g, flavor="iso") if isinstance(g, shapely.Geometry) else g for g in geometries]
    kinds = {g.geom_type + " Z" * g.has_z for g in geometries if isinstance(g, shapely.Geometry)}
    kind = geometry_type or (kinds.pop() if len(kinds) == 1 else "Unknown")
    table = table.append_column("wkb", pa.array(wkb, pa.binary()))
    if path.suffix == ".fgb":
        options.setdefault("SPATIAL_INDEX", "NO")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.write_arrow(table, path, geometry_name="wkb", geometry_type=kind, crs=crs, **options)
    return path


def read(path, layer=None, **options):
    if path.suffix == ".gml":
        options["WRITE_GFS"] = "NO"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        meta, table = pyogrio.read_arrow(path, layer=layer, datetime_as_string=True, **options)
    name = meta["geometry_name"] or "wkb_geometry"
    return Read(table.drop([name]), meta["crs"], table[name].to_pylist())


def geojson(path, geometries, properties=None, **members):
    features = [
        {"type": "Feature", "properties": values, "geometry": geometry}
        for geometry, values in zip(geometries, properties or [{}] * len(geometries), strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}), encoding="utf-8")
    return path


def kml(path, body):
    text = f'<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">{body}</kml>'
    path.write_text(text, encoding="utf-8")
    return path


def gml(path, *features, root=""):
    members = "".join(f"<gml:featureMember><a:plot>{feature}</a:plot></gml:featureMember>" for feature in features)
    namespaces = 'xmlns:a="urn:a" xmlns:gml="http://www.opengis.net/gml" xmlns:xlink="http://www.w3.org/1999/xlink"'
    path.write_text(f"<a:FeatureCollection {namespaces} {root}>{members}</a:FeatureCollection>", encoding="utf-8")
    return path


def off_in_degrees(grids, before, after):
    """The greatest distance in metres of λ φ rows from where the reference puts E N [h] rows."""
    assert len(before) == len(after) > 0
    h = np.nan_to_num(before[:, 2]) if before.shape[1] > 2 else np.zeros(len(before))
    lon, lat, _ = reference.inverse(grids, before[:, 0], before[:, 1], h)
    return reference.metres_apart(lon, lat, after[:, 0], after[:, 1]).max()


def off_in_metres(grids, before, after):
    """The same for E N rows made from λ φ h rows."""
    assert len(before) == len(after) > 0
    e, n, _ = reference.forward(grids, before[:, 0], before[:, 1], np.nan_to_num(before[:, 2]))
    return np.hypot(e - after[:, 0], n - after[:, 1]).max()


def said(summary, code):
    return " ".join(notice.text for notice in summary.notices if notice.code == code)


def run(program, *words):
    """The output of one of GDAL's tools, which must have nothing to warn of."""
    done = subprocess.run([program, *map(str, words)], capture_output=True, encoding="utf-8", check=True)
    assert done.stderr == ""
    return done.stdout
