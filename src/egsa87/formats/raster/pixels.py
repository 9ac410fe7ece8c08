"""The output's pixels, one window at a time: read as they are or resampled, with new heights if it is a DEM."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.mover import could_be_heights
from egsa87.formats.raster import resample
from egsa87.formats.raster.mapping import Mapping, apply
from egsa87.formats.raster.source import Source, has_mask
from egsa87.geodesy.numeric import Floats
from egsa87.libraries.rasterio import Affine, ColorInterp, Window

_SPACING = 16  # pixels between the positions that are found exactly; the rest are interpolated
_BATCH_ROWS = 128  # resampled at once, so that the arrays stay in the cache


@dataclass(frozen=True)
class Pixels:
    source: Source
    mapping: Mapping
    transform: Affine
    width: int
    height: int
    resampling: str | None
    """None if every pixel stays in its row and column."""
    new_heights: bool
    not_heights: set[float] = field(default_factory=set)
    """Examples of the values met so far that are neither nodata nor possible as heights."""

    @cached_property
    def _alpha(self) -> int | None:
        colours = self.source.dataset.colorinterp
        return colours.index(ColorInterp.alpha) if ColorInterp.alpha in colours else None

    @cached_property
    def needs_mask(self) -> bool:
        """Resampling leaves empty corners. Without nodata or alpha, only a mask can say so."""
        dataset = self.source.dataset
        return has_mask(dataset) or (self.resampling is not None and dataset.nodata is None and self._alpha is None)

    def window(self, window: Window) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """Bands × rows × columns, and which pixels the mask shows."""
        if self.resampling:
            return self._resampled(window, self.resampling)
        values, _, shown = self._read(window)
        return values, shown

    def _read(self, window: Window) -> tuple[NDArray[Any], NDArray[np.bool_], NDArray[np.bool_]]:
        """The input's values, which of them are data, and its mask."""
        dataset = self.source.dataset
        with self.source.reading():
            values = dataset.read(window=window)
            shown = dataset.read_masks(1, window=window) > 0 if has_mask(dataset) else np.ones(values.shape[1:], bool)
        valid = shown[None] if self._alpha is None else shown[None] & (values[self._alpha] > 0)
        if dataset.nodata is not None:
            # One channel of a colour may well be at the nodata value: pure red is not a hole.
            is_data = values != self._nodata(values.dtype)
            valid = valid & (is_data.any(axis=0) if ColorInterp.red in dataset.colorinterp else is_data)
        if values.dtype.kind == "f":
            valid = valid & np.isfinite(values)
        if self.new_heights:
            if (impossible := valid & ~could_be_heights(values)).any():
                self.not_heights.add(float(values[impossible][0]))
                valid = valid & ~impossible
            rows, columns = (np.arange(*ends) + 0.5 for ends in window.toranges())
            np.add(values, self.mapping.at(self.mapping.rise, columns, rows[:, None]), out=values, where=valid)
        return values, valid, shown

    def _nodata(self, dtype: np.dtype[Any]) -> Any:
        """In the pixels' own type: -3.4e38 as a double is not the float that the file holds."""
        nodata = self.source.dataset.nodata
        with np.errstate(all="ignore"):
            return np.array(nodata or 0).astype(dtype)

    def _resampled(self, window: Window, method: str) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        dataset = self.source.dataset
        dtype = np.dtype(dataset.dtypes[0].replace("complex_int16", "complex64"))
        column, row = self._positions(window)
        shown = (column >= 0) & (column < dataset.width) & (row >= 0) & (row < dataset.height)
        result = np.full((dataset.count, *shown.shape), self._nodata(dtype))
        for top in range(0, window.height, _BATCH_ROWS):
            part = slice(top, top + _BATCH_ROWS)
            if shown[part].any():
                values, is_shown = self._sample(column[part].ravel(), row[part].ravel(), method)
                np.copyto(result[:, part], values.reshape(len(values), -1, window.width), where=shown[part])
                shown[part] &= is_shown.reshape(-1, window.width)
        if self._alpha is not None:
            result[self._alpha][~shown] = 0
        return result, shown

    def _sample(self, column: Floats, row: Floats, method: str) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        dataset = self.source.dataset
        (top, bottom), (left, right) = (
            (max(0, int(at.min()) - resample.REACH), min(size, int(at.max()) + resample.REACH + 1))
            for at, size in ((row, dataset.height), (column, dataset.width))
        )
        pixels, valid, shown = self._read(Window(left, top, right - left, bottom - top))
        column, row = column - left, row - top
        values, is_valid = resample.sample(pixels, valid, column, row, method)
        if dataset.nodata is not None and method != "nearest":
            # Interpolation must not turn data into nodata.
            accidents = (values == self._nodata(values.dtype)) & (True if is_valid is None else is_valid)
            if accidents.any():
                values = np.where(accidents, resample.sample(pixels, None, column, row, "nearest")[0], values)
        if shown.all():
            return values, np.ones(column.size, bool)
        return values, resample.sample(shown[None], None, column, row, "nearest")[0][0]

    def _positions(self, window: Window) -> tuple[Floats, Floats]:
        """The input's column and row under the centre of each pixel."""
        rows, columns = (np.arange(start + 0.5, stop + _SPACING + 0.5, _SPACING) for start, stop in window.toranges())
        column, row = (
            _spread(_spread(knots.T, window.width).T, window.height)
            for knots in self.mapping.pixel_of(*apply(self.transform, columns, rows[:, None]))
        )
        return column, row


def _spread(knots: Floats, count: int) -> Floats:
    """The first `count` rows of the linear interpolation between rows that are `_SPACING` apart."""
    between = np.diff(knots, axis=0)[:, None] * (np.arange(_SPACING) / _SPACING)[:, None]
    between += knots[:-1, None]
    result: Floats = between.reshape(-1, knots.shape[1])[:count]
    return result
