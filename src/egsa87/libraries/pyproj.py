from pyproj import CRS, Transformer, exceptions

__all__ = ["CRS", "Transformer", "exceptions"]
