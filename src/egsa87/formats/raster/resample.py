"""Pixel values between pixel centres."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.numeric import Floats

METHODS = ("nearest", "bilinear", "cubic")
REACH = 2
"""How many pixels from a position the widest kernel reads."""


def sample(
    pixels: NDArray[Any], valid: NDArray[np.bool_] | None, column: Floats, row: Floats, method: str
) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """The values of bands × rows × columns at flat positions, where a pixel's centre is at .5, and their validity.

    `valid` has one band for all, or one for each. A result is as valid as the pixel it falls in, and invalid
    neighbours are left out of it, so that nodata neither spreads nor bleeds.
    """
    bands, height, width = pixels.shape
    # Repeating the edge spares every tap a test for it.
    edge = ((0, 0), (REACH, REACH), (REACH, REACH))
    stride = width + 2 * REACH
    flat = np.pad(pixels, edge, "edge").reshape(bands, -1)
    flat_valid = None if valid is None or valid.all() else np.pad(valid, edge, "edge").reshape(len(valid), -1)
    column, row = np.clip(column, 0, width - 1e-6) + REACH, np.clip(row, 0, height - 1e-6) + REACH
    nearest = row.astype(np.intp) * stride + column.astype(np.intp)
    is_valid = None if flat_valid is None else flat_valid.take(nearest, axis=1)
    if method == "nearest":
        return flat.take(nearest, axis=1), is_valid

    precision = np.result_type(pixels.dtype, np.float32)
    if flat_valid is None:
        return _cast(_convolve(flat, stride, column, row, method, precision), pixels.dtype), None
    known = np.where(flat_valid, flat, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        values = _convolve(known, stride, column, row, "bilinear", precision)
        values /= _convolve(flat_valid, stride, column, row, "bilinear", precision)
    if method == "cubic":
        # Its negative weights make a partial sum unstable, so it serves only where all 16 pixels are valid.
        whole = _convolve(~flat_valid, stride, column, row, "box", np.dtype(np.float32)) == 0
        values = np.where(whole, _convolve(known, stride, column, row, method, precision), values)
    assert is_valid is not None
    return np.where(is_valid, _cast(np.nan_to_num(values), pixels.dtype), flat.take(nearest, axis=1)), is_valid


def _weights(t: NDArray[Any], kernel: str) -> dict[int, NDArray[Any]]:
    """The weight of each neighbour, by its distance from the pixel before the position."""
    if kernel == "bilinear":
        return {0: 1 - t, 1: t}
    if kernel == "box":
        return dict.fromkeys(range(-1, 3), np.ones_like(t))
    s = 1 - t  # Keys' cubic convolution with a = -0.5, as in GDAL
    return {-1: -0.5 * t * s * s, 0: 1 + t * t * (1.5 * t - 2.5), 1: 1 + s * s * (1.5 * s - 2.5), 2: -0.5 * s * t * t}


def _convolve(
    flat: NDArray[Any], stride: int, column: Floats, row: Floats, kernel: str, precision: np.dtype[Any]
) -> NDArray[Any]:
    left, top = (column - 0.5).astype(np.intp), (row - 0.5).astype(np.intp)
    across = _weights((column - 0.5 - left).astype(np.finfo(precision).dtype), kernel)
    down = _weights((row - 0.5 - top).astype(np.finfo(precision).dtype), kernel)
    first = top * stride + left
    total = np.zeros((len(flat), first.size), precision)
    for j, row_weight in down.items():
        for i, column_weight in across.items():
            total += flat.take(first + (j * stride + i), axis=1) * (row_weight * column_weight)
    return total


def _cast(values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    if dtype.kind in "iu":
        values = np.clip(np.rint(values), np.iinfo(dtype).min, np.iinfo(dtype).max)
    return values.astype(dtype)
