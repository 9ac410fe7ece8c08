"""Pixel values between pixel centres."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.numeric import Floats

METHODS = ("nearest", "bilinear", "cubic")
REACH = 2
"""How many pixels from a position the widest kernel reads."""


class Sampler:
    """Gives the values of bands × rows × columns at flat positions, where a pixel's centre is at .5.

    `valid` has one band for all, or one for each. A result is as valid as the pixel it falls in, and invalid
    neighbours are left out of it, so that nodata neither spreads nor bleeds.
    """

    def __init__(self, pixels: NDArray[Any], valid: NDArray[np.bool_] | None = None) -> None:
        self._stride = pixels.shape[2] + 2 * REACH
        self._flat, self._valid = _padded(pixels), None if valid is None else _padded(valid)
        self._precision = np.result_type(pixels.dtype, np.float32)

    @cached_property
    def _known(self) -> NDArray[Any]:
        return (self._flat if self._valid is None else np.where(self._valid, self._flat, 0)).astype(self._precision)

    @cached_property
    def _shares(self) -> NDArray[Any]:
        assert self._valid is not None
        return self._valid.astype(self._precision)

    def at(self, column: Floats, row: Floats, method: str) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        """The values and their validity. Every position must be within the pixels."""
        if method != "nearest" and self._valid is None:
            return _cast(self._convolve(self._known, column, row, method), self._flat.dtype), None
        nearest = (row.astype(np.intp) + REACH) * self._stride + (column.astype(np.intp) + REACH)
        as_they_are = self._flat.take(nearest, axis=1)
        is_valid = None if self._valid is None else self._valid.take(nearest, axis=1)
        if method == "nearest" or is_valid is None:
            return as_they_are, is_valid
        with np.errstate(invalid="ignore", divide="ignore"):
            values = self._convolve(self._known, column, row, "bilinear")
            values /= self._convolve(self._shares, column, row, "bilinear")
        if method == "cubic":
            # Its negative weights make a partial sum unstable, so it serves only where all 16 pixels are valid.
            whole = self._convolve(self._shares, column, row, "box") == 16
            values = np.where(whole, self._convolve(self._known, column, row, method), values)
        return np.where(is_valid, _cast(np.nan_to_num(values), self._flat.dtype), as_they_are), is_valid

    def _convolve(self, bands: NDArray[Any], column: Floats, row: Floats, kernel: str) -> NDArray[Any]:
        # Counted from the centre of the pixel before the first, so that every tap is a step forward in `bands`.
        column, row, real = column + 0.5, row + 0.5, np.finfo(self._precision).dtype
        left, top = np.floor(column), np.floor(row)
        column -= left
        row -= top
        across, down = _weights(column.astype(real), kernel), _weights(row.astype(real), kernel)
        top *= self._stride
        top += left
        first = top.astype(np.intp)
        total = np.zeros((len(bands), first.size), self._precision)
        tap, weight = np.empty(first.size, self._precision), np.empty(first.size, real)
        for j, row_weight in down.items():
            for i, column_weight in across.items():
                np.multiply(row_weight, column_weight, out=weight)
                for band, band_total in zip(bands, total, strict=True):
                    # With a mode other than "raise", NumPy writes straight into `out`.
                    band[(j + REACH - 1) * self._stride + i + REACH - 1 :].take(first, out=tap, mode="wrap")
                    tap *= weight
                    band_total += tap
        return total


def _padded(bands: NDArray[Any]) -> NDArray[Any]:
    """Repeating the edge spares every tap a test for it."""
    return np.pad(bands, ((0, 0), (REACH, REACH), (REACH, REACH)), "edge").reshape(len(bands), -1)


def _weights(t: NDArray[Any], kernel: str) -> dict[int, NDArray[Any]]:
    """The weight of each neighbour, by its distance from the pixel before the position."""
    if kernel == "bilinear":
        return {0: 1 - t, 1: t}
    if kernel == "box":
        return dict.fromkeys(range(-1, 3), np.ones_like(t))
    s = 1 - t  # Keys' cubic convolution with a = -0.5, as in GDAL
    return {-1: -0.5 * t * s * s, 0: 1 + t * t * (1.5 * t - 2.5), 1: 1 + s * s * (1.5 * s - 2.5), 2: -0.5 * s * t * t}


def _cast(values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    if dtype.kind in "iu":
        np.clip(np.rint(values, out=values), np.iinfo(dtype).min, np.iinfo(dtype).max, out=values)
    return values.astype(dtype, copy=False)
