"""The columns of a list that is being written: their order, their names and the form of their numbers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from egsa87.errors import OptionError
from egsa87.formats.job import Job
from egsa87.formats.lists.layout import Layout, unique_names
from egsa87.formats.table import JSON
from egsa87.geodesy.angles import format_dms
from egsa87.geodesy.numeric import Floats
from egsa87.model.datums import EGSA87
from egsa87.model.systems import System
from egsa87.wording import tr

AXES = ("x", "y", "z")
# Not h and H, which Excel, DBF and a hurried reader take for the same thing.
_HEIGHT_NAMES = {"ellipsoidal": "h_ellipsoidal", "orthometric": "H_orthometric", "keep": "z"}


class Column(NamedTuple):
    name: str
    role: str
    """One of AXES, "id", "status", or "other"."""
    source: int | None = None
    """The input's column that it copies or replaces."""


@dataclass(frozen=True)
class Precision:
    """How many decimals coordinates get."""

    horizontal: int
    vertical: int
    dms: bool

    @classmethod
    def of(cls, job: Job) -> "Precision":
        system, options = job.target, job.options
        if options.dms and job.writes is JSON:
            raise OptionError(tr("--dms does not go with JSON, whose x and y are numbers"), code="dms")
        decimals, degrees = options.decimals, system.form == "geographic"
        if decimals is not None and decimals not in range(13):
            raise OptionError(
                tr("decimals must be a whole number from 0 to 12, not {decimals!r}", decimals=decimals), code="decimals"
            )
        if options.dms and not degrees:
            raise OptionError(
                tr("--dms is for latitude and longitude, and {system} is in metres", system=system.name), code="dms"
            )
        usual = 5 if options.dms else system.decimals
        horizontal = usual if decimals is None else decimals
        # Fewer decimals of a degree do not coarsen the height, which is in metres.
        return cls(horizontal, max(3, 3 + horizontal - usual) if degrees else horizontal, options.dms)

    def column(self, role: str, values: Floats, *, marks: str = "°′″") -> pl.Series:
        """Decimals, which are exact and quick to write; or text for DMS. NaN becomes null."""
        if self.dms and role != "z":
            return pl.Series(
                [format_dms(value, self.horizontal, marks=marks) for value in values.tolist()], dtype=pl.String
            )
        scale = self.vertical if role == "z" else self.horizontal
        return pl.Series(values, nan_to_null=bool(np.isnan(values).any())).cast(pl.Decimal(38, scale))


def axis_names(system: System, height_kind: str) -> dict[str, str]:
    """The headers of x, y and z. Where the numbers would be recognised as another system, they name the right one."""
    suffix = ""
    if system.form != "plane" and system.datum is EGSA87:
        suffix = "_egsa87"
    elif system.form == "plane" and system.name.startswith("EPSG:"):
        suffix = "_" + system.name.replace(":", "")
    x, y, z = (axis + suffix for axis in system.axes)
    return {"x": x, "y": y, "z": z if system.form == "geocentric" else _HEIGHT_NAMES[height_kind]}


def usual_order(system: System) -> tuple[str, str]:
    return ("y", "x") if system.form == "geographic" else ("x", "y")


def plan_columns(
    layout: Layout, target: System, height_kind: str, *, append: bool, status: bool, status_last: bool
) -> list[Column]:
    """The input's columns with the new coordinates in place of the old, or beside them."""
    position = layout.positions[0]
    names = axis_names(target, height_kind)
    order = usual_order(target)
    if position.system and position.system.form == target.form != "geocentric":
        order = ("y", "x") if position.y_first else ("x", "y")
    first, second = sorted((position.x.columns[0], position.y.columns[0]))
    slots = {order[0]: first, order[1]: second}
    if position.z:
        slots["z"] = position.z.columns[0]
        if height_kind == "keep" and not append:
            names["z"] = layout.names[slots["z"]] or names["z"]

    columns = [
        Column(layout.name(source), {layout.id: "id", layout.status: "status"}.get(source, "other"), source)
        for source in range(layout.width)
        if append or source not in position.columns
    ]
    taken = {column.name for column in columns}
    if taken & {names["x"], names["y"]}:
        names = {role: f"{name}_{target.name}" if role != "z" else name for role, name in names.items()}
    places: dict[Column, float] = {column: column.source or 0 for column in columns}
    end = max(position.columns)
    for rank, role in enumerate((*order, "z"), 1):
        if role in slots or target.form == "geocentric":
            slot = slots.get(role, second)
            places[Column(names[role], role, slot)] = end + rank / 10 if append or role not in slots else slot
    if status and layout.status is None:
        places[Column("egsa87_status" if "status" in map(str.lower, taken) else "status", "status")] = (
            layout.width if status_last else end + 0.5
        )
    unique = dict(zip(places, unique_names([column.name for column in places]), strict=True))
    return [column._replace(name=unique[column]) for column in sorted(places, key=places.__getitem__)]
