"""Bilinear resampling of a block with no empty cells, as one loop of machine code.

It does the arithmetic of `resample.Sampler` in the same order, so the two give the same bytes.
"""

import ctypes
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.numeric import Floats
from egsa87.model.fast.machine_code import NO_COMPILER, compiled

Kernel: TypeAlias = Callable[[NDArray[Any], Floats, Floats, NDArray[Any], NDArray[np.bool_]], None]
"""Takes the pixels, and the column and row in them of every `spacing`th row of the result. Fills that and its mask."""

_MOST_BANDS = 16
_TYPES = {  # LLVM's name, and its casts to and from a float
    "uint8": ("i8", "uitofp", "fptoui"),
    "uint16": ("i16", "uitofp", "fptoui"),
    "int16": ("i16", "sitofp", "fptosi"),
    "float32": ("float", "bitcast", "bitcast"),
}
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5, *[ctypes.c_int64] * 4)  # such a call releases the GIL

_FUNCTION = """
declare float @llvm.rint.f32(float)

define void @run(ptr noalias %pixels, ptr noalias %x.knots, ptr noalias %y.knots, ptr noalias %result,
                 ptr noalias %shown, i64 %x.size, i64 %y.size, i64 %width, i64 %height) nounwind {{
entry:
  %band.in = mul i64 %x.size, %y.size
  %band.out = mul i64 %width, %height
  {before}
  br label %row
row:
  %r = phi i64 [0, %entry], [%r.next, %row.end]
  %knot.row = udiv i64 %r, {spacing}
  %knot.start = mul i64 %knot.row, %width
  %out.start = mul i64 %r, %width
  %past = urem i64 %r, {spacing}
  %past.real = sitofp i64 %past to double
  %share = fdiv double %past.real, {spacing}.0
  br label %pixel
pixel:
  %c = phi i64 [0, %row], [%c.next, %pixel]
  %knot = add i64 %knot.start, %c
  %knot.below = add i64 %knot, %width
  %out = add i64 %out.start, %c
  {axes}
  %inside = and i1 %x.inside, %y.inside
  %inside.byte = zext i1 %inside to i8
  %shown.at = getelementptr i8, ptr %shown, i64 %out
  store i8 %inside.byte, ptr %shown.at
  {taps}
  {bands}
  %c.next = add i64 %c, 1
  %c.more = icmp slt i64 %c.next, %width
  br i1 %c.more, label %pixel, label %row.end
row.end:
  %r.next = add i64 %r, 1
  %r.more = icmp slt i64 %r.next, %height
  br i1 %r.more, label %row, label %done
done:
  ret void
}}
"""
_BEFORE = """
  %{a}.end = sitofp i64 %{a}.size to double
  %{a}.most = fsub double %{a}.end, 1.0e-6
  %{a}.last = sub i64 %{a}.size, 1
"""
# The position along one axis, the pixels before and after it (0 and 1), and their weights.
_AXIS = """
  %{a}.above.at = getelementptr double, ptr %{a}.knots, i64 %knot
  %{a}.below.at = getelementptr double, ptr %{a}.knots, i64 %knot.below
  %{a}.above = load double, ptr %{a}.above.at
  %{a}.below = load double, ptr %{a}.below.at
  %{a}.step = fsub double %{a}.below, %{a}.above
  %{a}.part = fmul double %{a}.step, %share
  %{a} = fadd double %{a}.part, %{a}.above
  %{a}.started = fcmp oge double %{a}, 0.0
  %{a}.unended = fcmp olt double %{a}, %{a}.end
  %{a}.inside = and i1 %{a}.started, %{a}.unended
  %{a}.positive = fcmp ogt double %{a}, 0.0
  %{a}.raised = select i1 %{a}.positive, double %{a}, double 0.0
  %{a}.small = fcmp olt double %{a}.raised, %{a}.most
  %{a}.held = select i1 %{a}.small, double %{a}.raised, double %{a}.most
  %{a}.on = fadd double %{a}.held, 0.5
  %{a}.after = fptosi double %{a}.on to i64
  %{a}.whole = sitofp i64 %{a}.after to double
  %{a}.rest = fsub double %{a}.on, %{a}.whole
  %{a}.w1 = fptrunc double %{a}.rest to float
  %{a}.w0 = fsub float 1.0, %{a}.w1
  %{a}.before = sub i64 %{a}.after, 1
  %{a}.first = icmp slt i64 %{a}.before, 0
  %{a}.0 = select i1 %{a}.first, i64 0, i64 %{a}.before
  %{a}.past = icmp sgt i64 %{a}.after, %{a}.last
  %{a}.1 = select i1 %{a}.past, i64 %{a}.last, i64 %{a}.after
"""
_TAP = """
  %w.{n} = fmul float %y.w{j}, %x.w{i}
  %line.{n} = mul i64 %y.{j}, %x.size
  %tap.{n} = add i64 %line.{n}, %x.{i}
"""
_TERM = """
  %at.{b}.{n} = getelementptr {type}, ptr %in.{b}, i64 %tap.{n}
  %raw.{b}.{n} = load {type}, ptr %at.{b}.{n}
  %real.{b}.{n} = {widen} {type} %raw.{b}.{n} to float
  %term.{b}.{n} = fmul float %real.{b}.{n}, %w.{n}
"""
_BAND_START = """
  %in.skip.{b} = mul i64 %band.in, {b}
  %in.{b} = getelementptr {type}, ptr %pixels, i64 %in.skip.{b}
  %out.skip.{b} = mul i64 %band.out, {b}
  %out.{b} = getelementptr {type}, ptr %result, i64 %out.skip.{b}
"""
_BAND = """
  {terms}
  %two.{b} = fadd float %term.{b}.0, %term.{b}.1
  %three.{b} = fadd float %two.{b}, %term.{b}.2
  %sum.{b} = fadd float %three.{b}, %term.{b}.3
  %round.{b} = call float @llvm.rint.f32(float %sum.{b})
  %value.{b} = {narrow} float %{rounded}.{b} to {type}
  %to.{b} = getelementptr {type}, ptr %out.{b}, i64 %out
  store {type} %value.{b}, ptr %to.{b}
"""


def kernel_for(dtype: np.dtype[Any], bands: int, spacing: int) -> Kernel | None:
    """None for other pixels, or if there is no compiler."""
    if dtype.name not in _TYPES or bands > _MOST_BANDS:
        return None
    try:
        run = compiled(_source(dtype, bands, spacing), _SIGNATURE, vectorise=True)
    except NO_COMPILER:
        return None

    def kernel(pixels: NDArray[Any], x: Floats, y: Floats, result: NDArray[Any], shown: NDArray[np.bool_]) -> None:
        height, width = shown.shape
        given = [np.ascontiguousarray(pixels, dtype), *(np.ascontiguousarray(knots, np.float64) for knots in (x, y))]
        assert x.shape == y.shape and x.shape[1] == width and len(x) >= (height - 1) // spacing + 2
        assert result.shape == (bands, height, width) and result.dtype == dtype and len(pixels) == bands
        run(*(array.ctypes.data for array in (*given, result, shown)), *pixels.shape[:0:-1], width, height)

    return kernel


def _source(dtype: np.dtype[Any], bands: int, spacing: int) -> str:
    names = dict(zip(("type", "widen", "narrow"), _TYPES[dtype.name], strict=True))
    names["rounded"] = "sum" if dtype.kind == "f" else "round"

    def band(b: int) -> str:
        return _BAND.format(b=b, terms="".join(_TERM.format(b=b, n=n, **names) for n in range(4)), **names)

    starts = (_BAND_START.format(b=b, **names) for b in range(bands))
    return _FUNCTION.format(
        spacing=spacing,
        before="".join([*(_BEFORE.format(a=axis) for axis in "xy"), *starts]),
        axes="".join(_AXIS.format(a=axis) for axis in "xy"),
        taps="".join(_TAP.format(n=n, j=n // 2, i=n % 2) for n in range(4)),
        bands="".join(map(band, range(bands))),
    )
