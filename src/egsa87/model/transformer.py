"""The Transformer: what programs may rely on of an `Operation`."""

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from egsa87.model import store
from egsa87.model.datums import EGSA87, HTRS07, ISLAND
from egsa87.model.job import Call
from egsa87.model.notices import gather_sheet_notices, steps_notices
from egsa87.model.operation import Operation
from egsa87.model.operation import Result as Result
from egsa87.model.status import FIRST_FAILURE, WARNINGS_OF_POINTS, Message
from egsa87.wording import tr

if TYPE_CHECKING:
    from collections.abc import Sequence
    from datetime import date

    from egsa87.model.fitted import FittedModel

_UNUSED_EPOCH = tr("epoch has no effect here: it serves a change to or from ITRF or ETRF. True WGS84 is itrf2020")


class Transformer:
    """Transforms coordinates between two systems. Build it once and call it often.

    It is immutable, safe to share between threads, and picklable; a pickle carries the grids.

    Args:
        source, target: a system's name, an EPSG or ESRI code, WKT or a `pyproj.CRS`.
        method: "official"; or "helmert" or "shift", which need no grids and can be over 2 m off.
        region: "auto" gives each point on Kastellorizo the island's datum and zone. "mainland" and
            "kastellorizo" force one reading.
        heights: "ellipsoidal" takes z through the model. "orthometric" goes between HTRS07 h and height above sea
            level. "keep" passes z through.
        grid_dir: a folder to search for the grids, before `EGSA87_GRID_DIR` and the user's data folder.
        geoid: the geoid file for orthometric heights, before `EGSA87_GEOID` and the installed one.
        repair: the source is labelled ΕΓΣΑ87 but was made by this method, which is undone first: "shift",
            "helmert", "no-shift" or "shift-reversed".
        model: a fitted model, or the path of a saved one, to use in place of `method`.
        threads: how many threads a large array may use; by default, every core.
        allow_approximate: also transform points beyond the grids, with the status `approximate`.
        epoch: when ITRF or ETRF coordinates hold: a decimal year, a date, or a text such as "2026-05-14".
    """

    _operation: Operation

    def __init__(
        self,
        source: object,
        target: object,
        method: str = "official",
        region: str = "auto",
        heights: str = "ellipsoidal",
        grid_dir: store.PathLike | None = None,
        geoid: store.PathLike | None = None,
        *,
        repair: str | None = None,
        model: "FittedModel | store.PathLike | None" = None,
        threads: int | None = None,
        allow_approximate: bool = False,
        epoch: "float | str | date | None" = None,
    ) -> None:
        options = {"allow_approximate": allow_approximate, "epoch": epoch}
        vars(self)["_operation"] = Operation(
            source,
            target,
            method,
            region,
            heights,
            grid_dir,
            geoid,
            repair=repair,
            model=model,
            threads=threads,
            options=options,
        )
        if epoch is not None and not self._operation.takes_epoch:
            warnings.warn(_UNUSED_EPOCH, stacklevel=2)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(tr("a Transformer is immutable; build another"))

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(tr("a Transformer is immutable; build another"))

    def __repr__(self) -> str:
        options = f"method={self.method!r}, region={self.region!r}, heights={self.heights!r}"
        return f"Transformer({self.source!r}, {self.target!r}, {options})"

    @property
    def source(self) -> str:
        return self._operation.source

    @property
    def target(self) -> str:
        return self._operation.target

    @property
    def method(self) -> str:
        return self._operation.method

    @property
    def region(self) -> str:
        return self._operation.region

    @property
    def heights(self) -> str:
        return self._operation.heights

    @property
    def accuracy(self) -> float:
        """Horizontal, in metres: 0.1 for the official model, 1 for the lesser methods and WGS84, 0 within a datum."""
        return self._operation.accuracy

    @cached_property
    def inverse(self) -> "Transformer":
        """The other direction, with the same options."""
        other = object.__new__(Transformer)
        vars(other)["_operation"] = self._operation.inverse
        return other

    def transform(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike | None = None,
        *,
        errors: Literal["raise", "nan"] = "raise",
        epoch: "ArrayLike | date | Sequence[date] | None" = None,
        out: Result | None = None,
    ) -> Result:
        """Transform scalars or arrays. x is always λ or E. With no z, a height of 0 is used.

        With errors="raise", the first bad point raises `PointError`. With "nan" it comes back as NaN, with the status
        `outside` or `invalid`.

        `epoch` takes the place of the Transformer's own, and may have a value for each point.

        On the old datum, ED50, ITRF and ETRF, the result has `notices`. Those that the command calls a warning, such
        as an earthquake or a point beyond its Hatt sheet, are also a `UserWarning`.

        `out` is an earlier Result of the same shape, which is written over and returned.
        """
        operation = self._operation
        if epoch is not None and not operation.takes_epoch:
            warnings.warn(_UNUSED_EPOCH, stacklevel=2)
        if self._plain:
            return operation.transform(x, y, z, errors=errors, out=out)
        extras = {}
        if epoch is not None and operation.takes_epoch:
            from egsa87.model.epochs.dates import decimal_years

            operation, extras = self._undated, {"epoch": decimal_years(epoch)}
        told: list[Message] = []
        result = operation.transform(x, y, z, errors=errors, out=out, call=Call(extras, notice=told.append))
        if np.any(result.status < FIRST_FAILURE):
            told += steps_notices(operation)
            gather_sheet_notices(told)
            object.__setattr__(result, "notices", tuple(dict.fromkeys(told)))
        for notice in result.notices:
            if notice.code in WARNINGS_OF_POINTS:
                warnings.warn(notice.text, stacklevel=2)
        return result

    @cached_property
    def _plain(self) -> bool:
        """Whether its statuses tell all that there is to know of the points."""
        return all(system.datum in (HTRS07, EGSA87, ISLAND) for system in self._operation.systems)

    @cached_property
    def _undated(self) -> Operation:
        return self._operation.at(None)


def operation_of(transformer: Transformer) -> Operation:
    """For this package's own code, when a program hands it a Transformer."""
    return transformer._operation
