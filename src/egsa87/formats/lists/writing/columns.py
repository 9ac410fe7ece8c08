"""The columns of a list that is being written: their order, their names and the form of their numbers."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from egsa87.errors import OptionError
from egsa87.formats.job import Job
from egsa87.formats.lists.detection.headers import read_label
from egsa87.formats.lists.layout import Layout, unique_names
from egsa87.formats.table import JSON
from egsa87.geodesy.angles import format_dms
from egsa87.geodesy.numeric import Floats
from egsa87.model.datums import EGSA87, HTRS07
from egsa87.model.systems import System
from egsa87.wording import tr

AXES = ("x", "y", "z")
TEXTS = ("other", "cell", "sheet")
# Not h and H, which Excel, DBF and a hurried reader take for the same thing.
_HEIGHT_NAMES = {"ellipsoidal": "h_ellipsoidal", "orthometric": "H_orthometric", "keep": "z"}


class Column(NamedTuple):
    name: str
    role: str
    """One of AXES, "id", "status", "sheet", "cell" for a whole position, or "other"."""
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
            texts = [format_dms(v, self.horizontal, marks=marks) if v == v else None for v in values.tolist()]
            return pl.Series(texts, dtype=pl.String)
        scale = self.vertical if role == "z" else self.horizontal
        return pl.Series(values, nan_to_null=bool(np.isnan(values).any())).cast(pl.Decimal(38, scale))


def system_suffix(system: System, *, misleading: bool) -> str:
    """What headers need so that the list reads back in this system. A `misleading` column names another."""
    if system.form != "plane":
        told = system.datum is HTRS07
        return "" if told else "_egsa87" if system.datum is EGSA87 else "_" + system.name.removesuffix("-xyz")
    if system.name.startswith("EPSG:"):
        return "_" + system.name.replace(":", "")
    return "_" + re.sub(r"[^-\w]", "", system.name)[:40] if misleading or "utm" in system.name else ""


def axis_names(system: System, height_kind: str, *, misleading: bool = False) -> dict[str, str]:
    """The headers of x, y and z. Where the numbers would be recognised as another system, they name the right one."""
    suffix = system_suffix(system, misleading=misleading)
    x, y, z = (axis + suffix for axis in system.axes)
    return {"x": x, "y": y, "z": z if system.form == "geocentric" else _HEIGHT_NAMES[height_kind]}


def usual_order(system: System) -> tuple[str, str]:
    return ("y", "x") if system.form == "geographic" else ("x", "y")


def written_order(source: System | None, target: System, *, y_first: bool) -> tuple[str, str]:
    """The list's own between two systems of one kind, unless the new numbers would not show it."""
    if source and source.form == target.form != "geocentric" and not _either_order(target):
        return ("y", "x") if y_first else ("x", "y")
    return usual_order(target)


def _either_order(system: System) -> bool:
    box = (system.mainland or system.island).box
    return system.form == "plane" and box.south < box.east


def plan_columns(
    layout: Layout,
    target: System,
    height_kind: str,
    *,
    append: bool,
    status: bool,
    status_last: bool,
    spread: bool,
    misleading: bool,
) -> list[Column]:
    """The input's columns with the new coordinates in place of the old, or beside them.

    A position in one cell stays there, unless it is to be `spread` over columns. WKT then stays too.
    """
    position, cell = layout.positions[0], layout.own_cell
    names = axis_names(target, height_kind, misleading=misleading)
    order = ("x", "y") if layout.crs_line else written_order(position.system, target, y_first=position.y_first)
    first, second = sorted((position.x.columns[0], position.y.columns[0]))
    in_cell = cell is not None and not (spread or append or target.form == "geocentric")
    slots = {} if in_cell else {order[0]: first, order[1]: second}
    if position.z and not (in_cell and position.z.part is not None):
        slots["z"] = position.z.columns[0]
        if height_kind == "keep" and not append and position.z.part is None:
            names["z"] = layout.names[slots["z"]] or names["z"]

    roles: dict[int | None, str] = {each.column: "cell" for each in layout.cells if not append}
    roles |= {layout.id: "id", layout.status: "status"}
    gone: set[int | None] = set() if append else position.columns | {layout.spent}
    if cell and (in_cell or (cell.is_wkt and target.form != "geocentric")):
        gone -= {cell.column}
    columns = [Column(layout.name(c), roles.get(c, "other"), c) for c in range(layout.width) if c not in gone]
    if in_cell and cell:
        # A header such as lat_lon or geom_4326 would no longer be true.
        stale = re.search(r"[0-9]|(?i:utm|geo$|athens)", layout.names[first]) or read_label(layout.names[first]).role
        name = ("WKT" if cell.is_wkt else "position") if stale else layout.name(first)
        columns = [
            c._replace(name=name + system_suffix(target, misleading=misleading)) if c.source == first else c
            for c in columns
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
    if target.sheet_of:
        places[Column("hatt_sheet" if "sheet" in map(str.lower, taken) else "sheet", "sheet")] = end + 0.4
    if status and layout.status is None:
        places[Column("egsa87_status" if "status" in map(str.lower, taken) else "status", "status")] = (
            layout.width if status_last else end + 0.5
        )
    unique = dict(zip(places, unique_names([column.name for column in places]), strict=True))
    return [column._replace(name=unique[column]) for column in sorted(places, key=places.__getitem__)]
