"""The caller's arrays: checked and flattened on the way in, and a `Result` on the way out."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from egsa87.errors import InputError
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import Message
from egsa87.wording import tr


@dataclass(frozen=True, slots=True, eq=False)
class Result:
    """Floats and a `Status` for a scalar; otherwise arrays of the input's shape, with one byte a point in `status`.

    `z` is None if no height was given, unless the target is geocentric. A failed point is NaN.
    """

    x: Any
    y: Any
    z: Any
    status: Any
    sheet: Any = None
    """For the target `hatt` alone: each point's sheet, such as "86-Γύθειον"."""
    notices: tuple[Message, ...] = ()
    """On the old datum, ED50, ITRF and ETRF: what to know of these points, such as the sheets that were used."""

    def flat(self) -> list[Any]:
        """Views of its four arrays, which must be contiguous."""
        return [None if each is None else each.reshape(-1) for each in (self.x, self.y, self.z, self.status)]


def empty_result(shape: tuple[int, ...], *, with_z: bool) -> Result:
    size = math.prod(shape)
    x, y, z = (_staggered(size, n).reshape(shape) if n < 3 or with_z else None for n in (1, 2, 3))
    return Result(x, y, z, np.empty(shape, np.uint8))


def _staggered(size: int, quarter: int) -> Floats:
    """An empty array that starts on a cache line, `quarter` quarters into a memory page.

    NumPy starts every large array 16 bytes into a page. Then each vector store is split over two lines, and the
    processor mistakes it for one to the input that it is about to load.
    """
    if size < 50_000:
        return np.empty(size)
    room = np.empty(size + 512)
    start = (quarter * 1024 - room.ctypes.data) % 4096 // 8
    return room[start : start + size]


def check_out(out: object, shape: tuple[int, ...], *, with_z: bool) -> None:
    """Refuse a Result that cannot take that of this call."""
    if not isinstance(out, Result) or not isinstance(out.x, np.ndarray):
        raise _unfit(tr("out must be the Result of an earlier call on arrays"))
    if (out.z is not None) != with_z:
        raise _unfit(tr("out.z must be an array if the call gives heights or X Y Z, and otherwise None"))
    arrays = _named(out)
    for name, array in arrays.items():
        dtype = np.dtype(np.uint8 if name == "status" else np.float64)
        if type(array) not in (np.ndarray, np.memmap) or array.dtype != dtype or array.shape != shape:
            text = tr(
                "out.{name} must be an array of {type} with the shape {shape}", name=name, type=str(dtype), shape=shape
            )
            raise _unfit(text)
        if not (array.flags.c_contiguous and array.flags.writeable and array.flags.aligned):
            raise _unfit(tr("out.{name} must be writeable, and contiguous in C order", name=name))
    for one, other in combinations(arrays, 2):
        if np.may_share_memory(arrays[one], arrays[other]):
            raise _unfit(tr("out.{one} and out.{other} overlap", one=one, other=other))


def apart_from(out: Result, values: Any, name: str) -> Any:
    """A flat input that writing to `out` will not change. If it is its own counterpart there, that is a copy."""
    for other, array in _named(out).items():
        if np.shares_memory(values, array):
            if other == name and values.flags.c_contiguous and values.ctypes.data == array.ctypes.data:
                return values.copy()
            raise _unfit(
                tr("out.{other} overlaps {name}; each may only be its own input, whole", other=other, name=name)
            )
    return values


def _named(out: Result) -> dict[str, Any]:
    return {"x": out.x, "y": out.y, "status": out.status} | ({} if out.z is None else {"z": out.z})


def _unfit(text: str) -> InputError:
    return InputError(text, code="bad-out")


def as_columns(x: ArrayLike, y: ArrayLike, z: ArrayLike | None) -> tuple[tuple[int, ...], list[Floats]]:
    """The common shape, and the three inputs as flat arrays. One height may serve every point."""
    xs, ys, zs = _floats(x, "x"), _floats(y, "y"), _floats(0.0 if z is None else z, "z")
    if xs.shape != ys.shape or zs.shape not in (xs.shape, ()):
        raise InputError(tr("x, y and z must have one shape, not {x}, {y} and {z}", x=xs.shape, y=ys.shape, z=zs.shape))
    return xs.shape, [xs.reshape(-1), ys.reshape(-1), np.broadcast_to(zs, xs.size) if zs.ndim == 0 else zs.reshape(-1)]


def per_point(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Any:
    if np.shape(values) not in (shape, ()):
        raise InputError(
            tr(
                "{name} must be one value or one for each point, not {shape} for {points}",
                name=name,
                shape=np.shape(values),
                points=shape,
            )
        )
    return np.broadcast_to(values, shape).reshape(-1)


def _floats(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asanyarray(values)
        if array.dtype.kind not in "fiuO":
            raise TypeError(tr("its values are of type {type}", type=str(array.dtype)))
        floats = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(tr("{name} must hold real numbers: {error}", name=name, error=error)) from None
    masked = hasattr(floats, "mask")
    return np.asarray(np.ma.filled(floats, np.nan) if masked else floats)
