"""GeoTIFF and world-file rasters."""
