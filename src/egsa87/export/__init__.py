"""The model in the forms that other programs read: PROJ pipelines with GeoTIFF grids, and NTv2."""
