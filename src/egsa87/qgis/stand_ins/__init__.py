"""What `egsa87.libraries` lists, made of the GDAL that every QGIS has.

They serve even where the real libraries are installed, so that the plug-in behaves alike in every QGIS. Other plug-ins
never see them.
"""

import sys

import egsa87.libraries
from egsa87 import extras


def put_in_place() -> None:
    """Call it before any of the core is imported."""
    from egsa87.qgis.stand_ins import pyproj, rasterio, tifffile

    for name, module in (("pyproj", pyproj), ("rasterio", rasterio), ("tifffile", tifffile)):
        sys.modules[f"egsa87.libraries.{name}"] = module
        setattr(egsa87.libraries, name, module)
    extras.STOOD_IN_FOR.add("gis")
