"""Keeps the wheels of PROJ and GDAL from reading another installation's data.

PostGIS and OSGeo4W set these variables for the whole machine, and an older database than the library's own gives
refusals, or a CRS that has silently lost a part. Conda's and QGIS's builds bundle no data, and rely on the variables.
"""

import os
from importlib.util import find_spec
from pathlib import Path

_VARIABLES = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
_BUNDLED = {"pyproj": "proj_dir", "rasterio": "proj_data", "pyogrio": "proj_data"}


def use_bundled_data() -> None:
    """For a process of our own, before those libraries are imported. It changes the environment."""
    if not any(name in os.environ for name in _VARIABLES):
        return
    homes = {name: Path(spec.origin).parent for name in _BUNDLED if (spec := find_spec(name)) and spec.origin}
    if all((home / _BUNDLED[name]).is_dir() for name, home in homes.items()):
        for name in _VARIABLES:
            os.environ.pop(name, None)
