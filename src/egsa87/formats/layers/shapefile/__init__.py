"""Shapefiles, alone or any number in a zip."""

from egsa87.exports import export_lazily

export_lazily(
    __name__,
    {
        "formats.layers.shapefile.editing": ("edit",),
        "formats.layers.shapefile.reading": ("read",),
        "formats.layers.shapefile.writing": ("write",),
    },
)
