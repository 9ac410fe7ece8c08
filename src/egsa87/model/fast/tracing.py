"""Turns formulas into LLVM's language by running them on stand-ins, each of which writes down what is done to it.

A stand-in is a vector of points, so the code is vectorised by construction. Numbers in the formulas go into a table
and not into the code: the code then depends on the formulas alone, and serves any coefficients.

A block of points goes through several short loops, with what one hands to the next kept in buffers. A look-up has a
loop of its own, in which the processor can wait for many nodes at once.
"""

import sys
from typing import Any

import numpy as np

from egsa87.model.fast.stages import Nodes

_TYPES = {np.float64: "double", np.float32: "float", np.int32: "i32"}
_CASTS = {("double", "float"): "fptrunc", ("float", "double"): "fpext", ("double", "i32"): "fptosi"}
_UNROLLED = 4  # points in a turn of a look-up
_LOOP = """
  br label %loop{n}
loop{n}:
  %j{n} = phi i64 [0, %{before}], [%next{n}, %loop{n}]
  {body}
  %next{n} = add i64 %j{n}, {step}
  %more{n} = icmp ult i64 %next{n}, {block}
  br i1 %more{n}, label %loop{n}, label %after{n}
after{n}:"""


class Tracer:
    """A `stages.Backend` that collects the code for one block, which starts at the label %block and the point %i.

    Its pointers are %table, %room, and %nodes0 and %nodes1 for `nodes`.
    """

    def __init__(self, width: int, block: int) -> None:
        self.width, self.block = width, block
        self.table = bytearray()
        self.nodes: list[Nodes] = []
        self.room = 0
        """How many bytes the buffers take."""
        self._loops: list[tuple[int, list[str]]] = [(width, [])]  # the points in a turn, and the body
        self._names = 0

    @property
    def loop(self) -> int:
        """The one that is being written."""
        return len(self._loops) - 1

    def code(self) -> str:
        return "".join(
            _LOOP.format(
                n=n, before=f"after{n - 1}" if n else "block", body="\n  ".join(body), step=step, block=self.block
            )
            for n, (step, body) in enumerate(self._loops)
        )

    def emit(self, instruction: str, loop: int = -1) -> str:
        """Write an instruction down, and return the name of its result."""
        self._names += 1
        self._loops[loop][1].append(f"%v{self._names} = {instruction}")
        return f"%v{self._names}"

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

    def load(self, kind: str, array: str) -> "Lanes":
        return self.lanes(kind, f"load {self.vector(kind)}, ptr {self._in_array(kind, array)}, align 1")

    def store(self, values: "Lanes", array: str) -> None:
        self._do(f"store {values}, ptr {self._in_array(values.kind, array)}, align 1")

    def _in_array(self, kind: str, array: str) -> str:
        """The address of this turn's points. The next block's are fetched meanwhile."""
        address = self._in_buffer(kind, self.emit(f"getelementptr {kind}, ptr {array}, i64 %i"))
        for offset in range(0, self.width if kind == "double" else 0, 8):
            ahead = self.emit(f"getelementptr double, ptr {address}, i64 {self.block + offset}")
            self._do(f"call void @llvm.prefetch.p0(ptr {ahead}, i32 0, i32 3, i32 1)")
        return address

    def _do(self, instruction: str, loop: int = -1) -> None:
        self._loops[loop][1].append(instruction)

    def _buffer(self, kind: str) -> str:
        start, self.room = self.room, self.room + self.block * (8 if kind in ("double", "i64") else 4)
        return self.emit(f"getelementptr i8, ptr %room, i64 {start}", 0)

    def _in_buffer(self, kind: str, buffer: str, loop: int = -1) -> str:
        return self.emit(f"getelementptr {kind}, ptr {buffer}, i64 %j{loop % len(self._loops)}", loop)

    def _kept(self, kind: str, name: str, loop: int) -> str:
        """A new buffer, which that loop fills with the value of this name."""
        buffer = self._buffer(kind)
        self._do(f"store {self.vector(kind)} {name}, ptr {self._in_buffer(kind, buffer, loop)}, align 8", loop)
        return buffer

    def carried(self, kind: str, name: str, loop: int) -> str:
        """The name in this loop of a value from an earlier one."""
        if kind == "i1":  # in memory, these would be packed into bits, which is slow
            wide = self.emit(f"sext {self.vector(kind)} {name} to {self.vector('i32')}", loop)
            return self.emit(f"icmp slt {self.vector('i32')} {self.carried('i32', wide, loop)}, zeroinitializer")
        return self.emit(
            f"load {self.vector(kind)}, ptr {self._in_buffer(kind, self._kept(kind, name, loop))}, align 8"
        )

    def where(self, flags: "Lanes", values: "Lanes", otherwise: float) -> "Lanes":
        return self.lanes(values.kind, f"select {flags}, {values}, {self.constant(values.kind, otherwise)}")

    def corners(self, nodes: Nodes, first: "Lanes") -> list[list["Lanes"]]:
        """Two fetches a point: two neighbouring nodes come as one 64-bit word."""
        indexes, rows = self._kept("i32", first.name, self.loop), [self._buffer("i64"), self._buffer("i64")]
        self._loops.append((_UNROLLED, []))
        for lane in range(_UNROLLED):
            index = self.emit(f"load i32, ptr {self._further('i32', self._in_buffer('i32', indexes), lane)}, align 4")
            south = self._further("i32", f"%nodes{len(self.nodes)}", self.emit(f"zext i32 {index} to i64"))
            for row, address in zip(rows, (south, self._further("i32", south, nodes.shape[1])), strict=True):
                word = self.emit(f"load i64, ptr {address}, align 4")
                self._do(f"store i64 {word}, ptr {self._further('i64', self._in_buffer('i64', row), lane)}, align 8")
        self._loops.append((self.width, []))
        self.nodes.append(nodes)
        kind = "float" if nodes.dtype == np.float32 else "i32"
        both, found = f"<{2 * self.width} x {kind}>", []
        for row in rows:
            halves = self.emit(f"load {both}, ptr {self._in_buffer('i64', row)}, align 8")
            for side in (0, 1):
                order = ", ".join(f"i32 {2 * lane + side}" for lane in range(self.width))
                found.append(
                    self.lanes(kind, f"shufflevector {both} {halves}, {both} poison, {self.vector('i32')} <{order}>")
                )
        if kind == "float":
            return [found]
        low, high = [pair << 16 >> 16 for pair in found], [pair >> 16 for pair in found]
        in_order = (low, high) if sys.byteorder == "little" else (high, low)
        return [[corner.astype(np.float32) for corner in axis] for axis in in_order]

    def _further(self, kind: str, address: str, by: int | str) -> str:
        return self.emit(f"getelementptr {kind}, ptr {address}, i64 {by}")


class Lanes:
    """Stands in for an array. Each operator writes one instruction."""

    def __init__(self, tracer: Tracer, kind: str, name: str) -> None:
        self._tracer = tracer
        self.kind = kind
        self._name, self._loop = name, tracer.loop

    @property
    def name(self) -> str:
        if self._loop != self._tracer.loop:
            self._name, self._loop = self._tracer.carried(self.kind, self._name, self._loop), self._tracer.loop
        return self._name

    def __str__(self) -> str:
        return f"{self._tracer.vector(self.kind)} {self.name}"

    def _with(self, operation: str, other: "Lanes | float", kind: str | None = None) -> "Lanes":
        right = other if isinstance(other, Lanes) else self._tracer.constant(self.kind, other)
        return self._tracer.lanes(kind or self.kind, f"{operation} {self}, {right.name}")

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
        return self._with("icmp sge" if self.kind == "i32" else "fcmp oge", other, "i1")

    def __le__(self, other: float) -> "Lanes":
        return self._with("icmp sle" if self.kind == "i32" else "fcmp ole", other, "i1")

    def __and__(self, other: "Lanes | int") -> "Lanes":
        return self._with("and", other)

    def __invert__(self) -> "Lanes":
        return self._tracer.lanes(self.kind, f"xor {self}, splat (i1 true)")

    def __lshift__(self, bits: int) -> "Lanes":
        return self._tracer.lanes(self.kind, f"shl {self}, splat (i32 {bits})")

    def __rshift__(self, bits: int) -> "Lanes":
        return self._tracer.lanes(self.kind, f"ashr {self}, splat (i32 {bits})")

    def astype(self, dtype: Any) -> "Lanes":
        """A number too large for an integer becomes any integer, as in NumPy, and not LLVM's undefined behaviour."""
        kind = _TYPES[dtype]
        cast = "sitofp" if self.kind == "i32" else _CASTS[self.kind, kind]
        result = self._tracer.lanes(kind, f"{cast} {self} to {self._tracer.vector(kind)}")
        return self._tracer.lanes(kind, f"freeze {result}") if kind == "i32" else result
