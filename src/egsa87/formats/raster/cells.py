"""What a raster's cells hold: which of them are data, where those lie, and whether they are classes or measurements."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.raster.source import Source, has_mask, windows_of
from egsa87.geodesy.numeric import Floats
from egsa87.libraries.rasterio import ColorInterp, Window

_FILLERS = (-9999, -99999, -999999, -32768, -32767, -(2**31))
_HUGE = 9e29
"""Programs write these, and the largest floats, for no data, and often do not declare it."""

_PATCH, _PATCHES = 128, 8  # the sample: squares of this side, and so many each way
_FEW, _SOME = 12, 64
_REPEATS = 100  # of a typical value: a tiny raster of anything has few values


class Block(NamedTuple):
    values: NDArray[Any]
    """Bands × rows × columns."""
    valid: NDArray[np.bool_] | None
    """Which are data, in one band for all or one for each. None if all are."""
    shown: NDArray[np.bool_] | None
    """The raster's own mask, if it has one."""


class Cells:
    def __init__(self, source: Source) -> None:
        self.source, dataset = source, source.dataset
        self.dtype = np.dtype(dataset.dtypes[0].replace("complex_int16", "complex64"))
        colours = dataset.colorinterp
        self.alpha: int | None = colours.index(ColorInterp.alpha) if ColorInterp.alpha in colours else None
        self._coloured, self._masked = ColorInterp.red in colours, has_mask(dataset)
        with np.errstate(all="ignore"):
            self.nodata: Any = None if dataset.nodata is None else np.array(dataset.nodata).astype(self.dtype)
            """In the pixels' own type: -3.4e38 as a double is not the float that the file holds."""
        self.fillers: set[float] = set()
        """The undeclared nodata values met so far."""

    def read(self, window: Window) -> Block:
        dataset = self.source.dataset
        with self.source.reading():
            values = dataset.read(window=window)
            shown = dataset.read_masks(1, window=window) > 0 if self._masked else None
        tests = [] if shown is None else [shown[None]]
        if self.alpha is not None:
            tests.append(values[self.alpha][None] > 0)
        if self.nodata is not None:
            # One channel of a colour may well be at the nodata value: pure red is not a hole.
            is_data = values != self.nodata
            tests.append(is_data.any(axis=0)[None] if self._coloured else is_data)
        if values.dtype.kind == "f":
            tests.append(np.isfinite(values))
        valid = None
        for test in tests:
            valid = test if valid is None else valid & test
        if values.dtype.kind in "if" and (filler := _fillers(values, valid)) is not None:
            self.fillers.add(float(values[filler][0]))
            valid = ~filler if valid is None else valid & ~filler
        return Block(values, None if valid is None or valid.all() else valid, shown)

    def outline(self) -> tuple[Floats, Floats]:
        """The column and row of the centre of each row's first and last cell that holds data."""
        dataset = self.source.dataset
        first, last = np.full(dataset.height, np.inf), np.full(dataset.height, -np.inf)
        for window in windows_of(dataset):
            (top, bottom), (left, right) = window.toranges()
            valid = self.read(window).valid
            data = np.broadcast_to(True if valid is None else valid.any(axis=0), (bottom - top, right - left))
            rows = np.flatnonzero(data.any(axis=1))
            first[top + rows] = np.minimum(first[top + rows], left + data.argmax(axis=1)[rows])
            last[top + rows] = np.maximum(last[top + rows], right - 1 - data[:, ::-1].argmax(axis=1)[rows])
        rows = np.flatnonzero(last >= 0)
        return np.column_stack([first[rows], last[rows]]).ravel() + 0.5, rows.repeat(2).astype(np.float64) + 0.5

    @cached_property
    def _sample(self) -> list[NDArray[np.float64]]:
        """Of up to three bands, pieces of rows and of columns, end to end. NaN is no data, and parts them."""
        if self._coloured or self.dtype.kind == "c" or self.alpha is not None:
            return []
        dataset = self.source.dataset
        spans = ((across, down) for down in _spans(dataset.height) for across in _spans(dataset.width))
        lines = np.hstack([self._lines(Window(left, top, width, height)) for (left, width), (top, height) in spans])
        seen = np.unique(lines[0][~np.isnan(lines[0])])
        if len(seen) <= 2 and max(dataset.shape) > _PATCH * _PATCHES:  # it may have met only the sea between islands
            lines = np.hstack([lines, *map(self._lines, islice(self._patches_unlike(seen), _PATCHES**2))])
        return list(lines)

    def _lines(self, window: Window) -> NDArray[np.float64]:
        values, valid, _ = self.read(window)
        cells = np.where(True if valid is None else valid[:3], values[:3].astype(np.float64), np.nan)
        cells = np.pad(cells, ((0, 0), (0, 1), (0, 1)), constant_values=np.nan)
        return np.hstack([cells.reshape(len(cells), -1), cells.transpose(0, 2, 1).reshape(len(cells), -1)])

    def _patches_unlike(self, seen: NDArray[np.float64]) -> Iterator[Window]:
        """Around cells that have other values."""
        for window in windows_of(self.source.dataset):
            values, valid, _ = self.read(window)
            other = np.ones(values.shape[1:], bool) if valid is None else valid[0]
            for value in seen.astype(self.dtype):
                other &= values[0] != value
            rows = np.flatnonzero(other.any(axis=1))
            for row in rows[:: max(len(rows) // _PATCHES + 1, _PATCH // 2)]:  # no cell is counted many times
                left, top = max(0, int(other[row].argmax()) - _PATCH // 2), max(0, int(row) - _PATCH // 2)
                width, height = min(_PATCH, window.width - left), min(_PATCH, window.height - top)
                yield Window(window.col_off + left, window.row_off + top, width, height)

    @cached_property
    def are_classes(self) -> bool:
        """Whether the values are codes, such as of land cover, which have no mean. A sample of the cells tells."""
        return bool(self._sample) and all(map(_like_classes, self._sample))

    @cached_property
    def empty(self) -> Any:
        """What to write where there is no cell: the nodata value, declared or not, or else 0."""
        if self.nodata is not None:
            return self.nodata
        seen = self.dtype.kind in "if" and self._sample and self.fillers
        return np.array(min(self.fillers) if seen else 0).astype(self.dtype)


def _fillers(values: NDArray[Any], valid: NDArray[np.bool_] | None) -> NDArray[np.bool_] | None:
    far = values <= float(max(_FILLERS)) if values.dtype.itemsize > 1 else np.zeros(values.shape, bool)
    if values.dtype.kind == "f":
        far |= values >= _HUGE
    if valid is not None:
        far &= valid
    if far.any():
        suspects = values[far].astype(np.float64)
        far[far] = np.isin(suspects, _FILLERS) | (np.abs(suspects) >= _HUGE)
    return far if far.any() else None


def _spans(size: int) -> list[tuple[int, int]]:
    """The start and length of each patch along one side."""
    if size <= _PATCH * _PATCHES:
        return [(start, min(_PATCH, size - start)) for start in range(0, size, _PATCH)]
    middles = (np.arange(_PATCHES) + 0.5) * size / _PATCHES
    return [(int(middle) - _PATCH // 2, _PATCH) for middle in middles]


def _like_classes(line: NDArray[np.float64]) -> bool:
    """Both may be whole numbers. But ground goes by small steps and keeps its way, and classes jump to and fro."""
    known = line[~np.isnan(line)]
    counts = np.unique(known, return_counts=True)[1]
    distinct, repeated = len(counts), bool(known.size and np.median(counts) > _REPEATS)
    if (known != np.rint(known)).any():
        return repeated and distinct <= _FEW
    if repeated and distinct <= _SOME and np.ptp(known) > 2 * distinct:  # codes such as 111, 112, 121 leave gaps
        return True
    steps = np.diff(line)
    sizes = np.abs(steps[~np.isnan(steps)])
    if distinct <= _FEW or not sizes.any():
        return True
    turns = steps[:-1] * steps[1:]
    onward, back = np.count_nonzero(turns > 0), np.count_nonzero(turns < 0)
    if np.mean(sizes[sizes > 0] <= 2) > 0.8 or onward > max(back, 0.1 * np.count_nonzero(sizes)):
        return False
    return distinct <= _SOME or bool(np.mean(sizes == 0) > 0.5 and onward < 0.25 * np.count_nonzero(sizes))
