"""GeoPackage."""

from egsa87.formats.layers.geopackage.editing import edit
from egsa87.formats.layers.geopackage.tables import read, write

__all__ = ["edit", "read", "write"]
