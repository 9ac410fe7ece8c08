"""Takes blocks of coordinates through the model as a `Placement` says, and accounts for every one."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from egsa87.crs.definitions import definition
from egsa87.crs.wkt import vertical_part
from egsa87.formats.evidence import Placement
from egsa87.formats.job import Job
from egsa87.formats.rejects import KEPT, BadRow
from egsa87.geodesy.numeric import Floats
from egsa87.model import parameters
from egsa87.model.job import PLAIN, Call
from egsa87.model.operation import Operation
from egsa87.model.route import RigorousRoute
from egsa87.model.status import FIRST_FAILURE, Message, Status
from egsa87.model.transformer import Result
from egsa87.wording import tr

if TYPE_CHECKING:
    from egsa87.libraries import pyproj

STATUS_NAMES = [str(Status(code)) for code in range(FIRST_FAILURE)]
_MARK_NAMES = ("egsa87_status", "egsa87_sta", "status")  # the likeliest first; a .dbf cuts the name
_APPROXIMATE = Status.APPROXIMATE.value
_CODES = {name: code for code, name in enumerate(STATUS_NAMES)}

Place = tuple[int, str]
"""The `line` and `text` of a `BadRow`."""


class Items(NamedTuple):
    """The rows, features, entities or points of one block."""

    size: int
    locate: Callable[[int], Place] = lambda index: (0, "")
    marks: NDArray[np.int8] | None = None
    """From `marks_of`. What was approximate stays so, however it is converted afterwards."""
    unreadable: Sequence[BadRow] = ()
    """Those among them that gave no coordinates, and so are not counted in `size`."""
    extras: Mapping[str, NDArray[Any]] = {}
    """A value for each of them that some steps need, such as "epoch"."""
    name: Callable[[int], str] = lambda index: ""
    """What a list calls its point."""


def mark_name(names: Iterable[str]) -> str | None:
    """Which of these attributes, if any, may hold the statuses of an earlier conversion."""
    folded = {name.casefold(): name for name in names}
    return next((folded[name] for name in _MARK_NAMES if name in folded), None)


def marks_of(values: Iterable[object]) -> NDArray[np.int8]:
    """The status that each value names, or -1."""
    return np.array([_CODES.get(value.strip(), -1) if isinstance(value, str) else -1 for value in values], np.int8)


class Moved(NamedTuple):
    """`status` is of each item. z is NaN or None where it was, unless the target is geocentric."""

    x: Floats
    y: Floats
    z: Floats | None
    status: NDArray[np.uint8]
    sheet: NDArray[Any] | None = None
    """As in `Result`."""


def could_be_heights(values: NDArray[Any]) -> NDArray[np.bool_]:
    """False for -9999 and the like, which many files use for no data without saying so."""
    return (values >= parameters.LOWEST_HEIGHT) & (values <= parameters.HIGHEST_HEIGHT)


class Watch(Protocol):
    """The pipeline's eye on the data. If a point shows that the region was misjudged, it stops the job."""

    def see(self, x: Floats, y: Floats, z: Floats, status: NDArray[np.uint8], call: Call) -> None: ...

    def cause(self, x: float, y: float, z: float, call: Call) -> Message | None:
        """Why a point fails, if it knows better than the Operation."""

    def report(self) -> None:
        """Once all has been seen."""


class Mover:
    """`operation_for(region, **options)` makes the Operation, with more `Job.options` if need be."""

    def __init__(self, job: Job, placement: Placement, operation_for: Callable[..., Operation], watch: Watch) -> None:
        self._job, self.placement, self._operation_for, self.watch = job, placement, operation_for, watch
        self.operation = operation_for(placement.region)
        self.source = placement.origin.system
        self.keeps_heights = placement.heights == "keep"
        self.counts = Counter[tuple[bool, Status]]()
        """Points converted, by whether they had a height and by status."""
        self.marked = 0
        """How many of them are approximate only because they came so."""
        self.epochs: list[float] = []
        """The first and the last, of points that brought their own."""

    @property
    def target_crs(self) -> str:
        """The CRS to write: "EPSG:n" or WKT."""
        return definition(self._job.target, island=self.placement.on_island)

    def kept_vertical(self, own: "pyproj.CRS | None" = None) -> "pyproj.CRS | None":
        """The input's vertical CRS, if it still holds. If not, the user is told what the heights were taken for."""
        vertical = own or vertical_part(self.placement.origin.crs)
        if vertical is None or self.keeps_heights:
            return vertical
        self._job.notice(
            "vertical-crs-dropped",
            tr(
                "{name}: its vertical CRS, {vertical}, is left out; the heights were taken as {kind}, in metres",
                name=self._job.name,
                vertical=vertical.name,
                kind=self.operation.height_kinds[0],
            ),
        )
        return None

    def attempt(self, x: Floats, y: Floats, z: Floats | None) -> Result:
        """For points that are not the user's own, such as probes for the local scale. Failures are NaN."""
        return self.operation.transform(x, y, self._heights(z)[0], errors="nan")

    def cause(self, x: float, y: float, z: float, call: Call = PLAIN) -> Message:
        """Why a point fails."""
        point = float(x), float(y), float(self._heights(np.array([z]))[0][0])
        return self.watch.cause(*point, call) or self.operation.cause(*point, call)

    def around(self, x: Floats, y: Floats, z: Floats) -> tuple[Result, bool]:
        """`attempt` for points that may be in the empty surroundings of the data, and whether none of them is.

        They go as far as a change of datum can be carried, whatever the user allows for the data itself.
        """
        told: list[Message] = []
        result = self.operation.transform(x, y, z, errors="nan", call=Call(notice=told.append))
        if result.status.max() < FIRST_FAILURE:
            return result, not told and result.status.min() == result.status.max()
        wider = self._operation_for(self.placement.region, allow_approximate=True, margins=True)
        return wider.transform(x, y, z, errors="nan"), False

    @property
    def beyond(self) -> int:
        """How many points are approximate for being beyond the grids, on a route that is better within them."""
        route = self.operation.route
        if not (isinstance(route, RigorousRoute) and route.goes_beyond):
            return 0
        return sum(count for (_, status), count in self.counts.items() if status is Status.APPROXIMATE) - self.marked

    def move(
        self,
        x: Floats,
        y: Floats,
        z: Floats | None,
        items: Items,
        owners: NDArray[np.intp] | None = None,
        *,
        counted: bool = True,
    ) -> Moved:
        """`owners` gives each point's item, unless each item is one point. A missing z is NaN, and is taken as 0 m.

        An item with a point that fails goes to the job's rejects, and all its points come back as NaN.
        """
        if "mover" in items.extras and items.size:
            from egsa87.formats.several_movers import move_each

            return move_each(x, y, z, items, owners, counted=counted)
        heights, unusable = self._heights(z)
        extras = {key: values if owners is None else values[owners] for key, values in items.extras.items()}
        told: list[Message] = []
        call = Call(extras, notice=told.append)
        result = self.operation.transform(x, y, heights, errors="nan", call=call)
        new_z, status = result.z, result.status
        has_height: NDArray[np.bool_] | bool = z is not None and (unusable is None or ~np.isnan(z))
        if self._job.target.form != "geocentric" and (z is None or unusable is not None):
            new_z = None if z is None else np.where(unusable, z, new_z)  # type: ignore[arg-type]
        if unusable is not None and (unusable & has_height).any():
            self._job.notice("z-no-data", tr("some Z values cannot be heights; they are kept, and taken as 0 m"))
        self.watch.see(x, y, heights, status, Call(extras))
        status = self._reject(x, y, z, status, items, owners, call)
        for notice in told if owners is None else self.operation.told_of_kept(told, (x, y, heights), status, extras):
            self._job.notice(*notice)
        if status is not result.status:
            for values in (result.x, result.y) if new_z is None else (result.x, result.y, new_z):
                values[status >= FIRST_FAILURE] = np.nan
        if items.marks is not None:
            status = self._with_marks(status, items.marks if owners is None else items.marks[owners])
        if counted:
            self.count(status, has_height)
        if "epoch" in extras and (epochs := extras["epoch"][status < FIRST_FAILURE]).size:
            self.epochs = [min([float(epochs.min()), *self.epochs]), max([float(epochs.max()), *self.epochs])]
        if witness := self._job.witness:
            witness.see(self, (x, y, z), (result.x, result.y, new_z), status, items, owners, call, counted=counted)
        return Moved(result.x, result.y, new_z, _by_item(status, items, owners), result.sheet)

    def count(self, status: NDArray[np.uint8], has_height: NDArray[np.bool_] | bool) -> None:
        if isinstance(has_height, np.ndarray):
            self.count(status[has_height], True)
            self.count(status[~has_height], False)
        else:
            self.counts += {(has_height, Status(c)): int(np.count_nonzero(status == c)) for c in range(FIRST_FAILURE)}

    def _heights(self, z: Floats | None) -> tuple[Floats, NDArray[np.bool_] | None]:
        """What goes through the model, and where that is 0 in place of z."""
        if z is None:
            return np.zeros(()), None
        low, high = z.min(initial=0), z.max(initial=0)
        if self.source.form == "geocentric" or parameters.LOWEST_HEIGHT <= low <= high <= parameters.HIGHEST_HEIGHT:
            return z, None
        # In a list, a wild height is a sign of shifted columns, and makes a bad row.
        unusable = ~could_be_heights(z) if self.keeps_heights and self._job.reads.kind != "list" else np.isnan(z)
        return np.where(unusable, 0.0, z), unusable

    def _reject(
        self,
        x: Floats,
        y: Floats,
        z: Floats | None,
        status: NDArray[np.uint8],
        items: Items,
        owners: NDArray[np.intp] | None,
        call: Call,
    ) -> NDArray[np.uint8]:
        """If any point fails, new statuses in which the other points of its item fail with it."""
        rejects = self._job.rejects
        if status.max(initial=0) < FIRST_FAILURE:
            rejects.add(items.unreadable)
            return status
        points = np.flatnonzero(status >= FIRST_FAILURE)
        failed, firsts = np.unique(points if owners is None else owners[points], return_index=True)
        rows = []
        for item, point in zip(failed[: None if rejects.skip else KEPT].tolist(), points[firsts], strict=False):
            line, text = items.locate(item)  # wording a cause is slow, hence no more than will be shown
            rows.append(
                BadRow(line, *self.cause(x[point], y[point], 0.0 if z is None else z[point], call.part(point)), text)
            )
        rejects.add(sorted([*items.unreadable, *rows], key=lambda row: row.line), unlisted=len(failed) - len(rows))
        spoilt = False if owners is None else np.isin(owners, failed) & (status < FIRST_FAILURE)
        return np.where(spoilt, np.uint8(Status.OUTSIDE), status)

    def _with_marks(self, status: NDArray[np.uint8], marks: NDArray[np.int8]) -> NDArray[np.uint8]:
        if ((marks >= 0) & (marks < _APPROXIMATE) & (status == _APPROXIMATE)).any():
            self._job.notice(
                "stale-status", tr("the status attribute is copied as it is, but the points are approximate")
            )
        marked = (marks == _APPROXIMATE) & (status < _APPROXIMATE)
        self.marked += int(marked.sum())
        return np.where(marked, np.uint8(_APPROXIMATE), status)


def _by_item(status: NDArray[np.uint8], items: Items, owners: NDArray[np.intp] | None) -> NDArray[np.uint8]:
    """The worst of each item's points."""
    if owners is None:
        return status
    worst = np.zeros(items.size, np.uint8)
    for code in range(1, int(status.max(initial=0)) + 1):
        worst[owners[status == code]] = code
    return worst
