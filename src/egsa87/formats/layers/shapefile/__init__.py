"""Shapefiles, alone or any number in a zip."""

from egsa87.formats.layers.shapefile.editing import edit
from egsa87.formats.layers.shapefile.reading import read
from egsa87.formats.layers.shapefile.writing import write

__all__ = ["edit", "read", "write"]
