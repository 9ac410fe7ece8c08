"""GML. Its axis order depends on how the CRS is spelled and on who wrote it, so it is told from the numbers."""

from egsa87.exports import export_lazily

export_lazily(
    __name__,
    {
        "formats.layers.gml.editing": ("edit",),
        "formats.layers.gml.reading": ("read",),
        "formats.layers.gml.writing": ("write",),
    },
)
