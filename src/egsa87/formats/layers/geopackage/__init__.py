"""GeoPackage."""

from egsa87.exports import export_lazily

export_lazily(
    __name__, {"formats.layers.geopackage.editing": ("edit",), "formats.layers.geopackage.tables": ("read", "write")}
)
