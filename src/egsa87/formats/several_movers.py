"""Items that are in different systems, such as the rows of a list with a column of UTM zones."""

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.mover import Items, Moved, Mover
from egsa87.geodesy.numeric import Floats


def move_each(
    x: Floats, y: Floats, z: Floats | None, items: Items, owners: NDArray[np.intp] | None, *, counted: bool
) -> Moved:
    """`Mover.move`, where `items.extras["mover"]` has each item's own Mover."""
    extras = dict(items.extras)
    movers = extras.pop("mover")
    new = np.full((3, len(x)), np.nan)
    status, sheets = np.zeros(items.size, np.uint8), np.full(items.size, "", object)
    has_z, has_sheets, unreadable = False, False, items.unreadable
    mover: Mover
    for mover in dict.fromkeys(movers.tolist()):
        mine = movers == mover
        chosen, points = np.flatnonzero(mine), np.flatnonzero(mine if owners is None else mine[owners])
        some = Items(
            len(chosen),
            lambda index, chosen=chosen: items.locate(int(chosen[index])),  # type: ignore[misc]
            None if items.marks is None else items.marks[chosen],
            unreadable,
            {key: values[chosen] for key, values in extras.items()},
            lambda index, chosen=chosen: items.name(int(chosen[index])),  # type: ignore[misc]
        )
        own = None if owners is None else np.searchsorted(chosen, owners[points])
        moved = mover.move(x[points], y[points], None if z is None else z[points], some, own, counted=counted)
        new[0, points], new[1, points], status[chosen], unreadable = moved.x, moved.y, moved.status, ()
        if moved.z is not None:
            new[2, points], has_z = moved.z, True
        if moved.sheet is not None and owners is None:
            sheets[chosen], has_sheets = moved.sheet, True
    return Moved(new[0], new[1], new[2] if has_z else None, status, sheets if has_sheets else None)
