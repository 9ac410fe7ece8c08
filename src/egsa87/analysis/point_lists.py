"""Single lists of points on their way into an analysis."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from egsa87.analysis.common_points import Sample, read_pairs
from egsa87.errors import InputError, OptionError
from egsa87.formats.lists.points import Points
from egsa87.formats.options import Options
from egsa87.model.store import PathLike
from egsa87.model.systems import get_system
from egsa87.wording import tr


def read_points(path: PathLike, **options: Any) -> Points:
    """A point list; of a list of common points, the HTRS07 side.

    The options are those of `egsa87.convert` for lists, with `source` naming the system.
    """
    from egsa87.pipeline.point_lists import read_points as read

    try:
        return read(Path(path), Options(**options))
    except InputError as error:
        if error.code == "ambiguous-columns":
            with suppress(InputError):
                sample = Sample(read_pairs(path, **options))
                if sample.crosses_datums:
                    return sample.pairs.source
        raise


def make_points(
    x: ArrayLike, y: ArrayLike, system: object = "htrs07", *, ids: Iterable[object] | None = None
) -> Points:
    """One point or many from numbers. x is λ or E; `system` is as for a Transformer, or None for a local plane."""
    xs, ys = (np.atleast_1d(np.asarray(values, float)) for values in (x, y))
    names = [str(name) for name in (range(1, xs.size + 1) if ids is None else ids)]
    if not xs.shape == ys.shape == (len(names),) or not np.isfinite([xs, ys]).all():
        raise InputError(tr("x, y and the ids must be of one length, and the coordinates finite"), code="not-finite")
    known = None if system is None else get_system(system)
    if known and known.form == "geocentric":
        raise OptionError(tr("two coordinates do not make a point in {known}", known=known.name))
    return Points(known, names, xs, ys, None, np.arange(1, xs.size + 1), told_by="option")


def as_points(points: PathLike | Points, **options: Any) -> Points:
    """The points themselves, or those in a file."""
    return read_points(points, **options) if isinstance(points, str | os.PathLike) else points
