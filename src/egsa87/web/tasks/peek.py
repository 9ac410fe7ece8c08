"""A look at a layer, drawing, cloud or raster: its conversion is begun, and dropped once it has shown some points.

Taking the conversion's own way means that what the page says about a file is what will be done with it.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from egsa87.errors import Egsa87Error
from egsa87.files.staging import staged
from egsa87.formats.job import Job
from egsa87.formats.options import Options
from egsa87.formats.table import dispatch, kind_of
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.model.transformer import Result, Transformer

_ENOUGH_POINTS = 20_000


class Glimpse(NamedTuple):
    system: System | None
    """None if the file holds no coordinates."""
    told_by: str
    points: Floats
    """Rows of x, y, z."""
    notices: list[Message]


class _Enough(BaseException):
    """Not an Exception, so that no reader takes it for a fault of the file."""


@dataclass
class _Seen:
    wanted: int
    system: System | None
    points: Floats


class _Watched(Transformer):
    _seen: _Seen

    def transform(self, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None, **options: Any) -> Result:
        seen = self._seen
        if self._systems[0] == seen.system:
            rows = np.column_stack([np.ravel(axis) for axis in np.broadcast_arrays(x, y, 0.0 if z is None else z)])
            seen.points = np.concatenate([seen.points, rows[:: len(rows) // _ENOUGH_POINTS + 1]])
        if len(seen.points) >= seen.wanted or np.size(x) >= seen.wanted:
            raise _Enough
        return super().transform(x, y, z, **options)


class _Peek(Job):
    seen: _Seen

    def transformer(self, source: System, **options: Any) -> Transformer:
        self.seen.system = self.seen.system or source
        watched = object.__new__(_Watched)
        vars(watched).update(vars(super().transformer(source, **options)), _seen=self.seen)
        return watched


def peek(path: Path, options: Options) -> Glimpse:
    kind = kind_of(path)
    # Any target will do that the format can hold and that needs neither the grids nor a geoid.
    options = replace(options, to="wgs84" if kind == "layer" else "tm07", method="helmert", heights=None)
    seen = _Seen(2 if kind == "raster" else _ENOUGH_POINTS, None, np.empty((0, 3)))
    with suppress(_Enough), staged(path.with_name(f"peek-{path.name}")) as output:
        job = _Peek(path, output, options, name=path.name, large=False)
        job.seen = seen
        try:
            dispatch(job)
        except Egsa87Error:
            if not len(seen.points):  # a later fault may be the stand-in target's; the conversion will tell
                raise
        raise _Enough
    notices = [notice for notice in job.summary.notices if notice.code.startswith("crs-")]
    return Glimpse(seen.system, job.summary.source_told_by, seen.points, notices)
