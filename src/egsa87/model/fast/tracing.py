"""Turns formulas into LLVM's language by running them on stand-ins, each of which writes down what is done to it.

A stand-in is a vector of points, so the loop is vectorised by construction. Numbers in the formulas go into a table
and not into the code: the code then depends on the formulas alone, and serves any coefficients.
"""

import sys
from typing import Any

import numpy as np

from egsa87.model.fast.stages import Nodes

_TYPES = {np.float64: "double", np.float32: "float", np.int32: "i32"}
_PREFETCH_BYTES = 1024
_CASTS = {("double", "float"): "fptrunc", ("float", "double"): "fpext", ("double", "i32"): "fptosi"}


class Tracer:
    """A `stages.Backend` that collects the body of a loop. Its pointers are %table and %nodes."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.lines: list[str] = []
        self.table = bytearray()

    def emit(self, instruction: str) -> str:
        """Write an instruction down, and return the name of its result."""
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def lanes(self, kind: str, instruction: str) -> "Lanes":
        return Lanes(self, kind, self.emit(instruction))

    def vector(self, kind: str) -> str:
        return f"<{self.width} x {kind}>"

    def constant(self, kind: str, value: float) -> "Lanes":
        address = self.emit(f"getelementptr i8, ptr %table, i64 {len(self.table)}")
        dtype = {"i8": np.uint8, **{name: dtype for dtype, name in _TYPES.items()}}[kind]
        self.table += np.array(value, dtype).tobytes().ljust(8, b"\0")
        scalar, vector = self.emit(f"load {kind}, ptr {address}, align 1"), self.vector(kind)
        first = self.emit(f"insertelement {vector} poison, {kind} {scalar}, i32 0")
        return self.lanes(
            kind, f"shufflevector {vector} {first}, {vector} poison, {self.vector('i32')} zeroinitializer"
        )

    def load(self, kind: str, array: str, index: str) -> "Lanes":
        address = self.emit(f"getelementptr {kind}, ptr {array}, i64 {index}")
        self._prefetch(address)
        return self.lanes(kind, f"load {self.vector(kind)}, ptr {address}, align 1")

    def store(self, values: "Lanes", array: str, index: str) -> None:
        address = self.emit(f"getelementptr {values.kind}, ptr {array}, i64 {index}")
        if values.kind == "double":
            self._prefetch(address)
        self.lines.append(f"store {values}, ptr {address}, align 1")

    def _prefetch(self, address: str) -> None:
        """A turn of the loop is too long for the processor to run ahead to the next one's loads by itself."""
        for offset in range(0, 8 * self.width, 64):
            ahead = self.emit(f"getelementptr i8, ptr {address}, i64 {_PREFETCH_BYTES + offset}")
            self.lines.append(f"call void @llvm.prefetch.p0(ptr {ahead}, i32 0, i32 3, i32 1)")

    def where(self, flags: "Lanes", values: "Lanes", otherwise: float) -> "Lanes":
        return self.lanes(values.kind, f"select {flags}, {values}, {self.constant(values.kind, otherwise)}")

    def corners(self, nodes: Nodes, first: "Lanes") -> list[list["Lanes"]]:
        """Two fetches a point: the four 16-bit values of two neighbouring nodes come as one 64-bit word."""
        rows = ["poison", "poison"]
        for lane in range(self.width):
            index = self.emit(f"zext i32 {self.emit(f'extractelement {first}, i32 {lane}')} to i64")
            south = self.emit(f"getelementptr i32, ptr %nodes, i64 {index}")
            for row, address in enumerate((south, self.emit(f"getelementptr i32, ptr {south}, i64 {nodes.shape[1]}"))):
                word = self.emit(f"load i64, ptr {address}, align 4")
                rows[row] = self.emit(f"insertelement {self.vector('i64')} {rows[row]}, i64 {word}, i32 {lane}")
        both = f"<{2 * self.width} x i32>"
        pairs = []
        for words in rows:
            halves = self.emit(f"bitcast {self.vector('i64')} {words} to {both}")
            for side in (0, 1):
                order = ", ".join(f"i32 {2 * lane + side}" for lane in range(self.width))
                pairs.append(
                    self.lanes("i32", f"shufflevector {both} {halves}, {both} poison, {self.vector('i32')} <{order}>")
                )
        low, high = [pair.shifted("shl").shifted("ashr") for pair in pairs], [pair.shifted("ashr") for pair in pairs]
        in_order = (low, high) if sys.byteorder == "little" else (high, low)
        return [[corner.astype(np.float32) for corner in axis] for axis in in_order]


class Lanes:
    """Stands in for an array. Each operator writes one instruction."""

    def __init__(self, tracer: Tracer, kind: str, name: str) -> None:
        self._tracer = tracer
        self.kind = kind
        self._name = name

    def __str__(self) -> str:
        return f"{self._tracer.vector(self.kind)} {self._name}"

    def _with(self, operation: str, other: "Lanes | float", kind: str | None = None) -> "Lanes":
        right = other if isinstance(other, Lanes) else self._tracer.constant(self.kind, other)
        return self._tracer.lanes(kind or self.kind, f"{operation} {self}, {right._name}")

    def _arithmetic(self, operation: str, other: "Lanes | float") -> "Lanes":
        """`contract` lets a product and a sum become one instruction. Nothing is reordered, and NaN stays NaN."""
        return self._with(operation if self.kind == "i32" else f"f{operation} contract", other)

    def __add__(self, other: "Lanes | float") -> "Lanes":
        return self._arithmetic("add", other)

    def __sub__(self, other: "Lanes | float") -> "Lanes":
        return self._arithmetic("sub", other)

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        return self._arithmetic("mul", other)

    def __ge__(self, other: float) -> "Lanes":
        return self._with("fcmp oge", other, "i1")

    def __le__(self, other: float) -> "Lanes":
        return self._with("fcmp ole", other, "i1")

    def __and__(self, other: "Lanes") -> "Lanes":
        return self._with("and", other)

    def __invert__(self) -> "Lanes":
        return self._tracer.lanes(self.kind, f"xor {self}, splat (i1 true)")

    def shifted(self, operation: str) -> "Lanes":
        """Moved by half of its 32 bits."""
        return self._tracer.lanes(self.kind, f"{operation} {self}, splat (i32 16)")

    def astype(self, dtype: Any) -> "Lanes":
        kind = _TYPES[dtype]
        cast = "sitofp" if self.kind == "i32" else _CASTS[self.kind, kind]
        return self._tracer.lanes(kind, f"{cast} {self} to {self._tracer.vector(kind)}")
