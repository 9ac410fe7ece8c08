"""Other people's CRS definitions, through pyproj."""
