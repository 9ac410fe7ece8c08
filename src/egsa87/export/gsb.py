"""The binary layout of NTv2: records of 16 bytes, little-endian.

Angles are in seconds and longitudes are positive to the WEST, so Greece's are negative. Nodes start in the south-east
corner and run west, row after row to the north. Only this module thinks that way; its callers count east.
"""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats
from egsa87.model.parameters import GRS80

UNKNOWN_ACCURACY = -1.0
END = b"END     " + bytes(8)
_NODES_AT_ONCE = 100_000


@dataclass(frozen=True)
class Lattice:
    """`west` and `south` count steps from Greenwich and the equator, so that the extent fits the nodes exactly."""

    step: float
    west: int
    south: int
    columns: int
    rows: int

    @classmethod
    def covering(cls, degrees: Box, step: float) -> Self:
        west, south, east, north = (edge * 3600 / step for edge in degrees)
        west, south = math.floor(west), math.floor(south)
        return cls(step, west, south, math.ceil(east) - west + 1, math.ceil(north) - south + 1)

    @property
    def seconds(self) -> Box:
        edges = self.west, self.south, self.west + self.columns - 1, self.south + self.rows - 1
        return Box(*(edge * self.step for edge in edges))

    def nodes(self) -> Iterator[tuple[Floats, Floats]]:
        """λ and φ in degrees, in the file's order, a batch at a time."""
        count = self.rows * self.columns
        for first in range(0, count, _NODES_AT_ONCE):
            row, from_east = np.divmod(np.arange(first, min(first + _NODES_AT_ONCE, count)), self.columns)
            yield (self.west + self.columns - 1 - from_east) * self.step / 3600, (self.south + row) * self.step / 3600


def exact_step(step: float) -> float:
    """The step, rounded down to a binary fraction. Some readers truncate extent / step to count the nodes."""
    return math.floor(step * 1024) / 1024


def file_header(subgrids: int) -> bytes:
    major, minor = GRS80.semimajor_axis, GRS80.semimajor_axis * (1 - GRS80.flattening)
    return _records(
        NUM_OREC=11,
        NUM_SREC=11,
        NUM_FILE=subgrids,
        GS_TYPE="SECONDS",
        VERSION="NTv2.0",
        SYSTEM_F="GGRS87",
        SYSTEM_T="HTRS07",
        MAJOR_F=major,
        MINOR_F=minor,
        MAJOR_T=major,
        MINOR_T=minor,
    )


def subgrid_header(name: str, lattice: Lattice) -> bytes:
    west, south, east, north = lattice.seconds
    today = f"{date.today():%Y%m%d}"
    return _records(
        SUB_NAME=name,
        PARENT="NONE",
        CREATED=today,
        UPDATED=today,
        S_LAT=south,
        N_LAT=north,
        E_LONG=-east,
        W_LONG=-west,
        LAT_INC=lattice.step,
        LONG_INC=lattice.step,
        GS_COUNT=lattice.rows * lattice.columns,
    )


def node_records(east: Floats, north: Floats, accuracy: Floats) -> bytes:
    """From shifts in degrees and accuracies in metres."""
    return np.column_stack([north * 3600, -east * 3600, accuracy, accuracy]).astype("<f4").tobytes()


def _records(**fields: str | int | float) -> bytes:
    def packed(value: str | int | float) -> bytes:
        if isinstance(value, str):
            return value.ljust(8).encode("ascii")
        return struct.pack("<i4x" if isinstance(value, int) else "<d", value)

    return b"".join(packed(name) + packed(value) for name, value in fields.items())
