"""Runs a plan as machine code, made by LLVM through llvmlite.

llvmlite is the compiler underneath numba. Used directly it is ready in a fraction of the time that numba takes to load.
The code has no scalar tail, so a point's result does not depend on its place.
"""

import ctypes
from typing import Any

import numpy as np

from egsa87.geodesy.numeric import Floats
from egsa87.model.fast.machine_code import compiled
from egsa87.model.fast.stages import LEFT_OVER, Kernel, Plan
from egsa87.model.fast.tracing import Tracer
from egsa87.model.route import Moved

_FUNCTION = """
declare void @llvm.prefetch.p0(ptr, i32, i32, i32)

define void @run(ptr noalias %room, ptr noalias %table, ptr %nodes0, ptr %nodes1, ptr %x, ptr %y, ptr %z,
                 ptr %new_x, ptr %new_y, ptr %new_z, ptr %status, i64 %count) nounwind {{
entry:
  br label %block
block:
  %i = phi i64 [0, %entry], [%next, %after{last}]
  {loops}
  %next = add i64 %i, {block}
  %more = icmp ult i64 %next, %count
  br i1 %more, label %block, label %done
done:
  ret void
}}
"""
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 11, ctypes.c_int64)  # such a call releases the GIL
_WIDTH = 16  # points a turn of a loop: two to eight registers, so that independent work hides the latencies
_BLOCK = 128


def prepare(plan: Plan) -> Kernel:
    tracer = Tracer(_WIDTH, _BLOCK)
    *moved, covered = plan.apply(tracer, *(tracer.load("double", f"%{axis}") for axis in "xyz"))
    for axis, values in zip("xyz", moved, strict=True):
        tracer.store(values, f"%new_{axis}")
    tracer.store(tracer.where(covered, tracer.constant("i8", plan.status), LEFT_OVER), "%status")
    source = _FUNCTION.format(loops=tracer.code(), last=tracer.loop, block=_BLOCK)
    run = compiled(source, _SIGNATURE)
    tables: list[Any] = [np.frombuffer(bytes(tracer.table), np.uint8), *tracer.nodes, np.empty(0), np.empty(0)][:3]

    def call(arrays: list[Any], count: int) -> None:
        room = np.empty(tracer.room + 64, np.uint8)
        run(room.ctypes.data + -room.ctypes.data % 64, *(array.ctypes.data for array in (*tables, *arrays)), count)

    def kernel(x: Floats, y: Floats, z: Floats, out: Moved) -> None:
        """The arrays of `out` must be contiguous."""
        arrays: list[Any] = [*(np.ascontiguousarray(axis, np.float64) for axis in (x, y, z)), *out]
        whole = x.size - x.size % tracer.block
        if whole:
            call(arrays, whole)
        if whole < x.size:
            padded = [np.resize(array[whole:], tracer.block) for array in arrays]
            call(padded, tracer.block)
            for column, tail in zip(arrays[3:], padded[3:], strict=True):
                column[whole:] = tail[: x.size - whole]

    return kernel
