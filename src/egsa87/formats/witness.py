"""What the record of a conversion needs of the coordinates as they pass: the first few, and the extremes."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.numeric import Floats
from egsa87.model.job import Call
from egsa87.model.route import Leg, RigorousRoute
from egsa87.model.status import FIRST_FAILURE, Status

if TYPE_CHECKING:
    from egsa87.formats.job import Job
    from egsa87.formats.mover import Items, Mover

MOST_POINTS = 300

Point = tuple[float, float, float | None]
Columns = tuple[Floats, Floats, Floats | None]


class Seen(NamedTuple):
    """One point. `call` has its own epoch or sheet, if it came with one."""

    name: str
    before: Point
    after: Point
    status: Status
    mover: "Mover"
    call: Call

    @property
    def leg(self) -> Leg | None:
        """The way that it took. A fitted model has none."""
        route, (x, y, z) = self.mover.operation.route, self.before
        if not isinstance(route, RigorousRoute):
            return None
        return route.leg_of(x, y, z if z and self.mover.source.form == "geocentric" else 0.0, self.call)


@dataclass
class Witness:
    """Give one to a job as `witness=`, and afterwards to `reports.record.conversion_record`."""

    job: "Job" = field(init=False)
    first: list[Seen] = field(init=False)
    """Of a raster, the corners."""
    kinds: "dict[tuple[Mover, int], Seen]" = field(init=False)
    """A point of each status, so that a method which only the last point took is known too."""
    ends: list[Seen] = field(init=False)
    """The points with the least and the greatest new x."""

    def start(self, job: "Job") -> None:
        self.job, self.first, self.kinds, self.ends = job, [], {}, []

    def see(
        self,
        mover: "Mover",
        before: Columns,
        after: Columns,
        status: NDArray[np.uint8],
        items: "Items",
        owners: NDArray[np.intp] | None,
        call: Call,
        *,
        counted: bool,
    ) -> None:
        """The arguments are those of `Mover.move`, and its results. Of a raster, the lattice is what is not counted."""
        kind, good = self.job.reads.kind, np.flatnonzero(status < FIRST_FAILURE)
        if not good.size or counted == (kind == "raster"):
            return
        if kind == "raster":  # whose heights here only stand in for the pixels'
            before, after = (*before[:2], None), (*after[:2], None)

        def seen(index: int) -> Seen:
            item = int(index if owners is None else owners[index])
            line, text = items.locate(item)
            name = (items.name(item) or f"#{line}") if kind == "list" else text
            extras = Call({key: values[index] for key, values in call.extras.items()})
            return Seen(name, _point(before, index), _point(after, index), Status(status[index]), mover, extras)

        x, y = before[0][good], before[1][good]
        if kind == "raster":
            corners = (int(np.argmax(east * x + north * y)) for north in (1, -1) for east in (-1, 1))
            self.first = [seen(good[index]) for index in dict.fromkeys(corners)]
        else:
            self.first += map(seen, good[: MOST_POINTS - len(self.first)])
        for code in range(FIRST_FAILURE):
            if (mover, code) not in self.kinds and (status == code).any():
                self.kinds[mover, code] = seen(int(np.argmax(status == code)))
        new_x = after[0][good]
        ends = sorted([*self.ends, seen(good[new_x.argmin()]), seen(good[new_x.argmax()])], key=lambda p: p.after[0])
        self.ends = [ends[0], ends[-1]]


def _point(columns: Columns, index: int) -> Point:
    x, y, z = columns
    return float(x[index]), float(y[index]), None if z is None or np.isnan(z[index]) else float(z[index])
