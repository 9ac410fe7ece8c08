"""What the writers of instruments' files share: points on a grid, each with a name and perhaps a code."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from egsa87.errors import OptionError
from egsa87.formats.job import Job
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.lists.writing.sinks import Sheet
from egsa87.wording import tr

_CODE = re.compile(fold("code|κωδ.*"))
_DESCRIPTION = re.compile(fold("desc|descr.*|περιγραφή"))


class GridPoint(NamedTuple):
    """Texts are empty where the point has none."""

    name: str
    east: float
    north: float
    height: float | None
    code: str
    description: str
    status: str
    others: dict[str, str]


class GridPoints:
    """Takes the frames of a `Sheet`."""

    def __init__(self, job: Job, sheet: Sheet) -> None:
        assert job.writes
        if job.writes.plane_only and job.target.form != "plane":
            raise OptionError(
                tr(
                    "{format} holds eastings and northings, not {system}: give --to egsa87 or tm07, or write .csv",
                    format=job.writes.title,
                    system=job.target.name,
                ),
                code="plane-only",
            )
        self._roles = {column.role: column.name for column in sheet.columns}
        others = [column.name for column in sheet.columns if column.role == "other"]
        self._code, self._description = (
            next((name for name in others if words.fullmatch(fold(name))), "") for words in (_CODE, _DESCRIPTION)
        )
        self.others = [name for name in others if name not in (self._code, self._description)]
        self._count = 0
        self._job = job
        if self._roles.get("z", "").startswith("h_ellipsoidal"):
            text = tr(
                "the heights are ellipsoidal, and an instrument will take them as above sea level. For setting out, "
                "convert from HTRS07 with --heights orthometric"
            )
            job.notice("height-kind", text)

    def of(self, frame: pl.DataFrame) -> Iterator[GridPoint]:
        """A point with no name gets its number."""
        for row in frame.cast(pl.String).fill_null("").iter_rows(named=True):
            self._count += 1
            name, x, y, z, status = (row.get(self._roles.get(role, ""), "") for role in ("id", "x", "y", "z", "status"))
            if not (x and y):
                self._job.notice("left-out", tr("rows with no position are left out of an instrument's file"))
                continue
            height = float(z) if z and z != "NaN" else None
            code, description = row.get(self._code, ""), row.get(self._description, "")
            others = {key: row[key] for key in self.others if row[key]}
            yield GridPoint(name or str(self._count), float(x), float(y), height, code, description, status, others)
