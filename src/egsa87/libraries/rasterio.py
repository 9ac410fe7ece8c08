from rasterio import Affine, Env, MemoryFile, open
from rasterio._err import CPLE_BaseError
from rasterio.abc import FileContainer
from rasterio.enums import ColorInterp, MaskFlags, Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.shutil import copy
from rasterio.windows import Window

__all__ = [
    "Affine",
    "CPLE_BaseError",
    "ColorInterp",
    "Env",
    "FileContainer",
    "MaskFlags",
    "MemoryFile",
    "NotGeoreferencedWarning",
    "RasterioError",
    "Resampling",
    "Window",
    "copy",
    "open",
]
