"""GeoJSON, with the `crs` member of its 2008 edition for everything but WGS84.

It is read and written here because GDAL follows links in `crs`, drops a CRS that has no EPSG code, and changes
properties whose type varies.
"""

from egsa87.exports import export_lazily

export_lazily(
    __name__, {"formats.layers.geojson.editing": ("edit",), "formats.layers.geojson.exchange": ("read", "write")}
)
