from tifffile import TiffFile, TiffFileError

__all__ = ["TiffFile", "TiffFileError"]
