"""GML. Its axis order depends on how the CRS is spelled and on who wrote it, so it is told from the numbers."""

from egsa87.formats.layers.gml.editing import edit
from egsa87.formats.layers.gml.reading import read
from egsa87.formats.layers.gml.writing import write

__all__ = ["edit", "read", "write"]
