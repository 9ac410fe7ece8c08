"""The output's pixels, one window at a time: read as they are or resampled, with new heights if it is a DEM."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.mover import could_be_heights
from egsa87.formats.raster.cells import Block, Cells
from egsa87.formats.raster.compiled_bilinear import Kernel, kernel_for
from egsa87.formats.raster.mapping import Mapping, apply
from egsa87.formats.raster.resample import REACH, Sampler
from egsa87.formats.raster.source import Source, has_mask
from egsa87.geodesy.numeric import Floats
from egsa87.libraries.rasterio import Affine, Window
from egsa87.model.engine import cores

_SPACING = 16  # pixels between the positions that are found exactly; the rest are interpolated
_BATCH = 65_536  # pixels resampled at once: few enough for the cache, and enough for threads not to queue
COMPILED_FROM = 4_000_000
"""From this many pixels, the compiler takes less time than it saves."""
_MOST_THREADS = 4  # more would only wait for the one that reads and writes

Tile: TypeAlias = tuple[NDArray[Any], NDArray[np.bool_]]
"""Bands × rows × columns, and which pixels the mask shows."""


@dataclass(frozen=True)
class Pixels:
    cells: Cells
    mapping: Mapping
    transform: Affine
    width: int
    height: int
    resampling: str | None
    """None if every pixel stays in its row and column."""
    new_heights: bool

    @property
    def source(self) -> Source:
        return self.cells.source

    @cached_property
    def needs_mask(self) -> bool:
        """Resampling leaves empty corners. Without nodata or alpha, only a mask can say so."""
        bare = self.cells.nodata is None and self.cells.alpha is None
        return has_mask(self.source.dataset) or (self.resampling is not None and bare)

    @cached_property
    def _kernel(self) -> Kernel | None:
        worth_it = self.resampling == "bilinear" and self.width * self.height >= COMPILED_FROM
        return kernel_for(self.cells.dtype, self.source.dataset.count, _SPACING) if worth_it else None

    def tiles(self, windows: Iterable[Window], threads: int | None) -> Iterator[tuple[Window, Tile]]:
        """In order. GDAL is called only from this thread, while others resample the next few windows."""
        threads = min(threads or cores(), _MOST_THREADS)
        if not self.resampling or threads == 1:
            yield from ((window, self._prepared(window)()) for window in windows)
            return
        waiting: deque[tuple[Window, Future[Tile]]] = deque()
        with ThreadPoolExecutor(threads) as pool:
            for window in windows:
                waiting.append((window, pool.submit(self._prepared(window))))
                if len(waiting) > 2 * threads:
                    first, tile = waiting.popleft()
                    yield first, tile.result()
            yield from ((window, tile.result()) for window, tile in waiting)

    def _prepared(self, window: Window) -> Callable[[], Tile]:
        """Reads what the window needs, and returns the rest of the work."""
        if not self.resampling:
            values, _, shown = self._read(window)
            return lambda: (values, np.ones(values.shape[1:], bool) if shown is None else shown)
        dataset, empty = self.source.dataset, self.cells.empty
        rows, columns = (np.arange(start + 0.5, stop + _SPACING + 0.5, _SPACING) for start, stop in window.toranges())
        column, row = self.mapping.pixel_of(*apply(self.transform, columns, rows[:, None]))
        (top, bottom), (left, right) = (
            (max(0, int(at.min()) - REACH), min(size, int(at.max()) + REACH + 1))
            for at, size in ((row, dataset.height), (column, dataset.width))
        )
        shape = (dataset.count, window.height, window.width)
        if top >= bottom or left >= right:
            return lambda: self._hidden(np.full(shape, empty), np.zeros(shape[1:], bool))
        block = self._read(Window(left, top, right - left, bottom - top))
        work = partial(self._compiled, self._kernel) if self._kernel and block.valid is None else self._resampled
        return partial(work, block, column - left, row - top, shape, empty)

    def _read(self, window: Window) -> Block:
        values, valid, shown = self.cells.read(window)
        if self.new_heights:
            valid = np.ones(values.shape, bool) if valid is None else valid
            if (impossible := valid & ~could_be_heights(values)).any():
                self.cells.fillers.add(float(values[impossible][0]))
                valid = valid & ~impossible
            rows, columns = (np.arange(*ends) + 0.5 for ends in window.toranges())
            np.add(values, self.mapping.at(self.mapping.rise, columns, rows[:, None]), out=values, where=valid)
        return Block(values, valid, shown)

    def _compiled(
        self, kernel: Kernel, block: Block, column: Floats, row: Floats, shape: tuple[int, int, int], empty: Any
    ) -> Tile:
        result, shown = np.empty(shape, block.values.dtype), np.empty(shape[1:], bool)
        x, y = (_spread(knots.T, shape[2]).T for knots in (column, row))
        kernel(block.values, x, y, result, shown)
        if self.cells.nodata is not None and (result == self.cells.nodata).any():  # by accident
            return self._resampled(block, column, row, shape, empty)
        if not shown.all():
            np.copyto(result, empty, where=~shown)
        return self._hidden(result, shown)

    def _resampled(self, block: Block, column: Floats, row: Floats, shape: tuple[int, int, int], empty: Any) -> Tile:
        """`column` and `row` are the place in the block of every `_SPACING`th pixel each way."""
        assert self.resampling
        (bands, height, width), nodata, (rows, columns) = shape, self.cells.nodata, block.values.shape[1:]
        sampler = Sampler(block.values, block.valid)
        mask = None if block.shown is None or block.shown.all() else Sampler(block.shown[None])
        within = column.min() >= 0 and row.min() >= 0 and column.max() < columns and row.max() < rows
        result, shown = np.empty(shape, block.values.dtype), np.ones((height, width), bool)
        along = [_spread(knots.T, width).T for knots in (column, row)]
        step = max(1, _BATCH // (width * _SPACING))
        for start in range(0, -(-height // _SPACING), step):
            part = slice(start * _SPACING, min((start + step) * _SPACING, height))
            x, y = (_spread(knots[start : start + step + 1], part.stop - part.start) for knots in along)
            if not within:
                shown[part] = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
                x, y = np.clip(x, 0, columns - 1e-6), np.clip(y, 0, rows - 1e-6)
            x, y = x.ravel(), y.ravel()
            values, is_valid = sampler.at(x, y, self.resampling)
            if nodata is not None and self.resampling != "nearest":
                # Interpolation must not turn data into nodata.
                accidents = (values == nodata) & (True if is_valid is None else is_valid)
                if accidents.any():
                    values = np.where(accidents, sampler.at(x, y, "nearest")[0], values)
            result[:, part] = values.reshape(bands, -1, width)
            if not within:
                np.copyto(result[:, part], empty, where=~shown[part])
            if mask:
                shown[part] &= mask.at(x, y, "nearest")[0].reshape(-1, width)
        return self._hidden(result, shown)

    def _hidden(self, values: NDArray[Any], shown: NDArray[np.bool_]) -> Tile:
        if self.cells.alpha is not None:
            values[self.cells.alpha][~shown] = 0
        return values, shown


def _spread(knots: Floats, count: int) -> Floats:
    """The first `count` rows of the linear interpolation between rows that are `_SPACING` apart."""
    knots = np.ascontiguousarray(knots)
    between = np.diff(knots, axis=0)[:, None] * (np.arange(_SPACING) / _SPACING)[:, None]
    between += knots[:-1, None]
    result: Floats = between.reshape(-1, knots.shape[1])[:count]
    return result
