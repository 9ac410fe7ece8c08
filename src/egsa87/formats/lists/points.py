"""Point lists in memory, as the other formats, the analyses and the page receive them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.rejects import BadRow
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import Message
from egsa87.model.systems import System


@dataclass(frozen=True)
class Points:
    """The good rows of a list. x is λ or E whatever the order in the file."""

    system: System | None
    """None only in `Pairs`, for plane coordinates in no known system."""
    ids: list[str]
    """As typed; the row's number among the data rows if the list has no identifiers."""
    x: Floats
    y: Floats
    z: Floats | None
    """NaN where a row has no height; None if none has."""
    lines: NDArray[np.int64]
    attributes: dict[str, list[str]] = field(default_factory=dict)
    """The other columns as text, by header."""
    orthometric: bool = False
    """Whether the header calls z a height above sea level (H)."""
    told_by: str = "numbers"
    read: str = ""
    """How the file was understood, in words."""
    details: dict[str, Any] = field(default_factory=dict)
    """The same as plain data: encoding, separator, decimal, header, columns, axis order."""
    bad_rows: tuple[BadRow, ...] = ()
    """Rows left out under `skip_bad`."""
    notices: tuple[Message, ...] = ()


@dataclass(frozen=True)
class Pairs:
    """Common points: row i of `source` and row i of `target` are one point, with one identifier.

    Where one side is on HTRS07 and the other on ΕΓΣΑ87, HTRS07 is the source. An identifier may repeat: each
    solution for a point has its own row. The other columns are in `source.attributes`.
    """

    source: Points
    target: Points
    unmatched: tuple[str, ...] = ()
    """Identifiers found in only one of two files."""
    repeated: tuple[str, ...] = ()
    notices: tuple[Message, ...] = ()
