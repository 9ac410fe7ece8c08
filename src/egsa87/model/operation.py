"""The Operation, through which every coordinate passes. `Transformer` is its public face."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from egsa87.errors import GridError, InputError, OptionError, PointError
from egsa87.model import causes, store
from egsa87.model.arrays import Result as Result
from egsa87.model.arrays import apart_from, as_columns, check_out, empty_result, per_point
from egsa87.model.datum_change import GridSource
from egsa87.model.datums import EGSA87, METHODS, MISTAKES
from egsa87.model.engine import Engine
from egsa87.model.geoid import Geoid, load_geoid
from egsa87.model.heights import HEIGHTS, KeptHeights, SeaLevel, height_kinds
from egsa87.model.job import PLAIN, Call, Job
from egsa87.model.legs import plan_legs
from egsa87.model.route import Leg, RigorousRoute, Route
from egsa87.model.status import FIRST_FAILURE, Message, Status
from egsa87.model.systems import System, get_source, get_system
from egsa87.wording import joined, tr

if TYPE_CHECKING:
    from egsa87.model.fitted import FittedModel

REGIONS = ("auto", "mainland", "kastellorizo")
KASTELLORIZO = Message(
    "kastellorizo",
    tr("points on Kastellorizo have the island's own datum and zone; such coordinates are not EPSG:2100"),
)
_SCALARS = (float, int, np.floating, np.integer)


@dataclass(frozen=True)
class Settings:
    source: System
    target: System
    job: Job
    region: str
    heights: str
    repair: str | None
    model: "FittedModel | None"
    threads: int | None
    height_kinds: tuple[str, str]


class Operation:
    """It takes the arguments of `Transformer`, which documents them. Nothing changes it once it is built.

    `options` go to the steps of the route, as `Job.options`; a `Call` gives them a value for each point.
    """

    settings: Settings
    route: Route
    _engine: Engine
    sea_level: SeaLevel | None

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
        options: Mapping[str, Any] | None = None,
    ) -> None:
        folders = store.search_folders(grid_dir)
        fitted = None
        if model is not None:
            from egsa87.model.fitted import as_model

            fitted = as_model(model)
        first = fitted.system(source) if fitted else get_source(source, grid_dir)
        second = fitted.system(target) if fitted else get_system(target, grid_dir)
        options = dict(options or {})
        if options.get("epoch") is not None:
            from egsa87.model.epochs.dates import checked_epoch

            options["epoch"] = checked_epoch(options["epoch"])
        job = Job(method, GridSource(folders), folders, options)
        kinds = height_kinds(first, second, heights)
        settings = Settings(first, second, job, region, heights, repair, fitted, threads, kinds)
        _check(settings)
        loaded = None
        if kinds[0] != kinds[1]:
            path = store.find_geoid(geoid, folders)
            if path is None:
                raise GridError(
                    tr(
                        "orthometric heights need a geoid file: give --geoid FILE, set EGSA87_GEOID, or run `egsa87 "
                        "grids install FILE`"
                    ),
                    code="geoid-missing",
                )
            loaded = load_geoid(path)
        self._build(settings, loaded)

    def _build(self, settings: Settings, geoid: Geoid | None) -> None:
        self.settings, self.route, self.sea_level = settings, _plan(settings), None
        route = self.route if settings.heights == "ellipsoidal" else KeptHeights(self.route)
        if geoid is not None:
            model = None if settings.source.satellite else settings.model
            locator = _plan(replace(settings, target=geoid.system, model=model))
            from_sea_level = settings.height_kinds[0] == "orthometric"
            route = self.sea_level = SeaLevel(self.route, geoid, locator, from_sea_level, settings.target.datum.dynamic)
        self._engine = Engine(route, settings.threads)

    @property
    def source(self) -> str:
        return self.settings.source.name

    @property
    def target(self) -> str:
        return self.settings.target.name

    @property
    def method(self) -> str:
        return self.settings.job.method

    @property
    def region(self) -> str:
        return self.settings.region

    @property
    def heights(self) -> str:
        return self.settings.heights

    @property
    def accuracy(self) -> float:
        """Horizontal, in metres: 0.1 for the official model, 1 for the lesser methods and WGS84, 0 within a datum."""
        return self.accuracy_with(self.route.accuracy)

    @cached_property
    def inverse(self) -> "Operation":
        """The other direction, with the same options."""
        now = self.settings
        if now.repair:
            raise OptionError(tr("a repair has no inverse"))
        return self._with(replace(now, source=now.target, target=now.source, height_kinds=now.height_kinds[::-1]))

    @property
    def epoch(self) -> float | None:
        """That of every point. Without one, `Call.extras` may give each point its own."""
        return self.settings.job.options.get("epoch")

    @cached_property
    def takes_epoch(self) -> bool:
        return takes_epoch(*self.systems)

    def at(self, epoch: float | None) -> "Operation":
        """The same at another epoch."""
        job = self.settings.job
        return self._with(replace(self.settings, job=replace(job, options={**job.options, "epoch": epoch})))

    def _with(self, settings: Settings) -> "Operation":
        _check(settings)
        other = object.__new__(Operation)
        other._build(settings, self.sea_level.geoid if self.sea_level else None)
        return other

    def transform(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike | None = None,
        *,
        errors: Literal["raise", "nan"] = "raise",
        out: Result | None = None,
        call: Call = PLAIN,
    ) -> Result:
        """See `Transformer.transform`."""
        if errors not in ("raise", "nan"):
            raise OptionError(tr('errors must be "raise" or "nan", not {errors!r}', errors=errors))
        settings, sheet_of = self.settings, self.settings.target.sheet_of
        if z is None and (settings.source.form == "geocentric" or settings.heights == "orthometric"):
            raise InputError(tr("z is needed for geocentric coordinates and for orthometric heights"), code="no-height")
        with_z = z is not None or settings.target.form == "geocentric"
        if (
            out is None
            and isinstance(x, _SCALARS)
            and isinstance(y, _SCALARS)
            and (z is None or isinstance(z, _SCALARS))
        ):
            if call.extras:
                call = replace(call, extras={key: per_point(each, key, ())[0] for key, each in call.extras.items()})
            point = float(x), float(y), 0.0 if z is None else float(z)
            new_x, new_y, new_z, status = self.move_one(*point, call)
            if status >= FIRST_FAILURE and errors == "raise":
                cause = self.cause(*point, call)
                raise PointError(cause.text, code=cause.code)
            new_x, sheet = sheet_of(new_x) if sheet_of else (new_x, None)
            return Result(new_x, new_y, new_z if with_z else None, status, sheet)
        shape, columns = as_columns(x, y, z)
        if call.extras:
            call = replace(call, extras={key: per_point(values, key, shape) for key, values in call.extras.items()})
        if out is None:
            out = empty_result(shape, with_z=with_z)
        else:
            check_out(out, shape, with_z=with_z)
            columns = [apart_from(out, values, name) for values, name in zip(columns, "xyz", strict=True)]
            call = replace(call, extras={key: apart_from(out, values, key) for key, values in call.extras.items()})
        told: list[Message] = []
        self._engine.move(columns, out.flat(), replace(call, notice=told.append) if call.listens else call)
        for notice in self.told_of_kept(told, columns, out.flat()[3], call.extras):
            call.notice(notice)
        sheet, statuses = None, out.status
        if sheet_of:
            out.x[...], sheet = sheet_of(out.x)
        object.__setattr__(out, "sheet", sheet)
        object.__setattr__(out, "notices", ())
        if errors == "raise" and statuses.max(initial=0) >= FIRST_FAILURE:
            first = int(np.argmax(statuses >= FIRST_FAILURE))
            cause = self.cause(columns[0].item(first), columns[1].item(first), columns[2].item(first), call.part(first))
            index = first if len(shape) == 1 else tuple(map(int, np.unravel_index(first, shape))) or None
            raise PointError(cause.text, index, code=cause.code)
        return out

    def told_of_kept(
        self, told: list[Message], points: Sequence[Any], status: Any, extras: Mapping[str, Any]
    ) -> list[Message]:
        """Each notice of a call on flat arrays once, without those that only failed points led to, as their sheets."""
        if told and status.max() >= FIRST_FAILURE:
            told, kept = [], np.flatnonzero(status < FIRST_FAILURE)
            columns = [np.broadcast_to(values, status.shape)[kept] for values in points]
            call = Call(extras, notice=told.append).part(kept)
            self._engine.move(columns, empty_result(kept.shape, with_z=False).flat(), call)
        return list(dict.fromkeys(told))

    @property
    def systems(self) -> tuple[System, System]:
        return self.settings.source, self.settings.target

    @property
    def height_kinds(self) -> tuple[str, str]:
        """What z is going in and coming out: "ellipsoidal", "orthometric" or "keep"."""
        return self.settings.height_kinds

    def accuracy_with(self, of_method: float) -> float:
        """`of_method` is that of the worst step. The error of an epoch comes on top of that of the other steps."""
        if self.takes_epoch and isinstance(self.route, RigorousRoute):
            hops = self.route.main_leg.hops
            moving, still = (
                max((hop.step.accuracy for hop in hops if hop.datum.dynamic is dynamic), default=0.0)
                for dynamic in (True, False)
            )
            of_method = max(of_method, math.hypot(moving, still))
        datums = {self.settings.source.read_as_htrs07, self.settings.target.read_as_htrs07}
        return max(of_method, 1.0 if "WGS84" in datums and len(datums) > 1 else 0.0)

    def pinned(self, *, large: bool) -> Self:
        """A copy that takes one path whatever the size of a call, so that equal inputs in a job give equal outputs."""
        other = copy.copy(self)
        vars(other).pop("inverse", None)
        other._engine = self._engine.pinned(large)
        return other

    def move_one(self, x: float, y: float, z: float, call: Call = PLAIN) -> tuple[float, float, float, Status]:
        return self._engine.route.move_one(x, y, z, call)

    def on_island(self, x: float, y: float, z: float = 0.0, call: Call = PLAIN) -> bool:
        """Whether a point's result is in Kastellorizo's own datum and zone. The status `approximate` hides that."""
        if not isinstance(self.route, RigorousRoute) or self.route.move_one(x, y, z, call)[3] >= FIRST_FAILURE:
            return False
        leg = self.route.leg_of(x, y, z, call)
        return leg is not None and leg.on_island and leg.target is self.settings.target.island

    def cause(self, x: float, y: float, z: float = 0.0, call: Call = PLAIN) -> Message:
        """Why a point fails."""
        settings = self.settings
        refusals: list[Message] = []
        status = self.route.move_one(x, y, z, Call(call.extras, refuse=refusals.append))[3]
        if status is Status.INVALID:
            return causes.invalid_cause(settings.source, x, y, z)
        if status < FIRST_FAILURE and self.sea_level:
            name = self.sea_level.geoid.path.name
            if self.on_island(x, y, z, Call(call.extras)) or status is Status.KASTELLORIZO:
                return Message("no-geoid-cover", tr("the geoid {name} does not cover Kastellorizo", name=name))
            return Message("no-geoid-cover", tr("the geoid {name} does not cover this point", name=name))
        if refusals:
            return refusals[0]
        if settings.model:
            return settings.model.outside_cause(settings.source, x, y)
        # The plain shift covers the same area as the official model, and needs no grids to answer.
        probe = _plan(replace(settings, job=replace(settings.job, method="shift")))
        return causes.outside_cause(
            settings.source,
            x,
            y,
            z,
            swap_helps=probe.move_one(y, x, z, Call(call.extras))[3] < FIRST_FAILURE,
            repairing=settings.repair is not None,
            island_only=self.region == "kastellorizo" or not (settings.source.mainland and settings.target.mainland),
        )


def takes_epoch(source: System, target: System) -> bool:
    return source.datum is not target.datum and (source.datum.dynamic or target.datum.dynamic)


def _check(settings: Settings) -> None:
    for name, value, choices in (
        ("method", settings.job.method, METHODS),
        ("region", settings.region, REGIONS),
        ("heights", settings.heights, HEIGHTS),
        ("repair", settings.repair, (*MISTAKES, None)),
    ):
        if value not in choices:
            raise OptionError(
                tr(
                    "{option} must be one of {choices}, not {value!r}",
                    option=name,
                    choices=joined(", ", filter(None, choices)),
                    value=value,
                )
            )
    if settings.threads is not None and not (isinstance(settings.threads, int) and settings.threads >= 1):
        raise OptionError(tr("threads must be a whole number from 1 up, not {threads!r}", threads=settings.threads))
    source, target = get_source(settings.source), settings.target
    if settings.repair and (source.datum is not EGSA87 or source.mainland is None or settings.model):
        raise OptionError(
            tr("repair is for data labelled egsa87, with no fitted model; the source is {source}", source=source.name)
        )
    if settings.model and settings.job.method != "official":
        raise OptionError(tr("a fitted model takes the place of a method; give only one of them"))
    if settings.heights == "keep" and "geocentric" in (source.form, target.form):
        raise OptionError(tr("heights cannot be kept to or from X Y Z, whose third value is not a height"))
    if settings.heights == "orthometric":
        bad_source = source.form == "geocentric" and settings.height_kinds[0] == "orthometric"
        if bad_source or target.form == "geocentric":
            raise OptionError(
                tr("orthometric heights do not go with these geocentric coordinates; go through htrs07 first")
            )


def _plan(settings: Settings) -> Route:
    if settings.model:
        return settings.model.route(settings.source, settings.target)
    legs = plan_legs(settings.source, settings.target, settings.job, settings.region, settings.repair)
    if not legs:
        raise OptionError(
            tr(
                "region mainland does not go with {source} → {target}",
                source=settings.source.name,
                target=settings.target.name,
            )
        )
    return RigorousRoute(tuple(_telling_of_island(leg, settings) for leg in legs))


def _telling_of_island(leg: Leg, settings: Settings) -> Leg:
    """The status `approximate` hides that a point has the island's own coordinates, so there the leg says it."""
    ends = ((leg.source, settings.source), (leg.target, settings.target))
    own = any(frame is system.island and system.differs_on_island for frame, system in ends)
    return replace(leg, notices=(*leg.notices, KASTELLORIZO)) if own and leg.status is Status.APPROXIMATE else leg
