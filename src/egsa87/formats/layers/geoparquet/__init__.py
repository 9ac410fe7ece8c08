"""GeoParquet: a Parquet table with a column of geometries, which its `geo` metadata describes."""

from egsa87.exports import export_lazily

export_lazily(
    __name__,
    {"formats.layers.geoparquet.reading": ("read",), "formats.layers.geoparquet.writing": ("write",)},
)
