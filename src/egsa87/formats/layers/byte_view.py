"""A block of a file's bytes, whose numbers are read and replaced where they lie, all at once."""

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.numeric import Floats

Indexes = NDArray[np.intp]


def spread(starts: Indexes, counts: Indexes, step: Indexes | int) -> Indexes:
    """The place of every item in runs of `counts` items, which begin at `starts` and are `step` bytes apart."""
    firsts = np.repeat(starts - (np.cumsum(counts) - counts) * step, counts)
    places: Indexes = firsts + np.arange(len(firsts)) * (step if isinstance(step, int) else np.repeat(step, counts))
    return places


def ranges(values: Floats, counts: Indexes) -> Floats:
    """For runs of `counts` rows: the least of each column, then the greatest. NaN is passed over, and means none."""
    found = np.full((2, values.shape[1], len(counts)), np.nan)
    filled = np.flatnonzero(counts)
    starts = (np.cumsum(counts) - counts)[filled]
    for axis, column in enumerate(values.T):
        found[:, axis, filled] = np.fmin.reduceat(column, starts), np.fmax.reduceat(column, starts)
    return found.reshape(-1, len(counts)).T if len(counts) else np.empty((0, 2 * values.shape[1]))


class ByteView:
    """Places count bytes, and need no alignment. Up to `MARGIN` bytes past the end read as zeros."""

    MARGIN = 64

    def __init__(self, data: bytes) -> None:
        self.size = len(data)
        self.data = bytearray(self.size + self.MARGIN)
        self.data[: self.size] = data

    def numbers(self, at: Indexes, form: str) -> Indexes:
        """Whole numbers of a NumPy type, such as "<u4"."""
        return self._at_each_byte(np.dtype(form))[at].astype(np.intp)

    def put(self, at: Indexes, rows: NDArray[np.generic], form: str) -> None:
        """At each place, the numbers of one row."""
        rows = np.ascontiguousarray(rows, form)
        whole = np.dtype((np.void, rows.itemsize * rows.shape[1]))
        self._at_each_byte(whole)[at] = rows.view(whole)[:, 0]

    def vertices(self, x_at: Indexes, with_z: Indexes, z_at: Indexes) -> Floats:
        """Rows of x, y, z, kept column by column. Those with the indexes `with_z` have a z, and the rest NaN."""
        columns = np.empty((3, len(x_at)))
        columns[:2] = self._at_each_byte(np.dtype("V16"))[x_at].view("<f8").reshape(-1, 2).T
        columns[2] = np.nan
        columns[2, with_z] = self._at_each_byte(np.dtype("<f8"))[z_at]
        return columns.T

    def put_vertices(self, x_at: Indexes, with_z: Indexes, z_at: Indexes, vertices: Floats) -> None:
        self.put(x_at, np.stack([vertices[:, 0], vertices[:, 1]], axis=1), "<f8")
        self.put(z_at, vertices[with_z, 2:], "<f8")

    def _at_each_byte(self, form: np.dtype[np.generic]) -> NDArray[np.generic]:
        return np.ndarray(len(self.data) - form.itemsize + 1, form, self.data, strides=(1,))
