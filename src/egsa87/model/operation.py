"""The Operation, through which every coordinate passes. `Transformer` is its public face."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from egsa87.errors import GridError, InputError, OptionError, PointError
from egsa87.geodesy.numeric import Floats
from egsa87.model import causes, store
from egsa87.model.datum_change import METHODS, MISTAKES, GridSource, Trace, mainland_change
from egsa87.model.engine import Engine
from egsa87.model.geoid import Geoid, load_geoid
from egsa87.model.heights import HEIGHTS, SeaLevel
from egsa87.model.route import Moved, RigorousRoute, Route, plan_legs
from egsa87.model.status import FIRST_FAILURE, Message, Status
from egsa87.model.systems import System, get_system

if TYPE_CHECKING:
    from egsa87.model.fitted import FittedModel

REGIONS = ("auto", "mainland", "kastellorizo")
_SCALARS = (float, int, np.floating, np.integer)


@dataclass(frozen=True, slots=True, eq=False)
class Result:
    """Floats and a `Status` for a scalar; otherwise arrays of the input's shape, with one byte a point in `status`.

    `z` is None if no height was given, unless the target is geocentric. A failed point is NaN.
    """

    x: Any
    y: Any
    z: Any
    status: Any


@dataclass(frozen=True)
class Settings:
    source: System
    target: System
    method: str
    region: str
    heights: str
    repair: str | None
    model: "FittedModel | None"
    threads: int | None
    grids: GridSource
    sea_level_source: bool
    """Whether the source side is the one with H, when heights are orthometric."""


class Operation:
    """It takes the arguments of `Transformer`, which documents them. Nothing changes it once it is built."""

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
    ) -> None:
        folders = store.search_folders(grid_dir)
        fitted = None
        if model is not None:
            from egsa87.model.fitted import as_model

            fitted = as_model(model)
        first, second = (fitted.system(name) if fitted else get_system(name) for name in (source, target))
        settings = Settings(
            first, second, method, region, heights, repair, fitted, threads, GridSource(folders), not first.on_htrs07
        )
        _check(settings)
        loaded = None
        if heights == "orthometric" and (first.on_htrs07 or second.on_htrs07):
            path = store.find_geoid(geoid, folders)
            if path is None:
                raise GridError(
                    "orthometric heights need a geoid file: give --geoid FILE, set EGSA87_GEOID, "
                    "or run `egsa87 grids install FILE`",
                    code="geoid-missing",
                )
            loaded = load_geoid(path)
        self._build(settings, loaded)

    def _build(self, settings: Settings, geoid: Geoid | None) -> None:
        route = _plan(settings)
        sea_level = None
        if geoid is not None:
            model = None if settings.source.on_htrs07 else settings.model
            locator = _plan(replace(settings, target=geoid.system, model=model))
            sea_level = SeaLevel(geoid, Engine(locator, settings.threads), settings.sea_level_source)
        vars(self).update(settings=settings, route=route, _engine=Engine(route, settings.threads), sea_level=sea_level)

    @property
    def source(self) -> str:
        return self.settings.source.name

    @property
    def target(self) -> str:
        return self.settings.target.name

    @property
    def method(self) -> str:
        return self.settings.method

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
            raise OptionError("a repair has no inverse")
        other = object.__new__(Operation)
        turned = replace(now, source=now.target, target=now.source, sea_level_source=not now.sea_level_source)
        _check(turned)
        other._build(turned, self.sea_level.geoid if self.sea_level else None)
        return other

    def transform(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None, *, errors: Literal["raise", "nan"] = "raise"
    ) -> Result:
        """See `Transformer.transform`."""
        if errors not in ("raise", "nan"):
            raise OptionError(f'errors must be "raise" or "nan", not {errors!r}')
        settings = self.settings
        if z is None and (settings.source.form == "geocentric" or settings.heights == "orthometric"):
            raise InputError("z is needed for geocentric coordinates and for orthometric heights", code="no-height")
        with_z = z is not None or settings.target.form == "geocentric"
        if isinstance(x, _SCALARS) and isinstance(y, _SCALARS) and (z is None or isinstance(z, _SCALARS)):
            point = float(x), float(y), 0.0 if z is None else float(z)
            new_x, new_y, new_z, status = self.move_one(*point)
            if status >= FIRST_FAILURE and errors == "raise":
                cause = self.cause(*point)
                raise PointError(cause.text, code=cause.code)
            return Result(new_x, new_y, new_z if with_z else None, status)
        shape, columns = _columns(x, y, z)
        xs, ys, zs, statuses = self._move(*columns)
        if errors == "raise" and statuses.max(initial=0) >= FIRST_FAILURE:
            first = int(np.argmax(statuses >= FIRST_FAILURE))
            cause = self.cause(*(float(column[first]) for column in columns))
            index = first if len(shape) == 1 else tuple(map(int, np.unravel_index(first, shape))) or None
            raise PointError(cause.text, index, code=cause.code)
        return Result(
            xs.reshape(shape), ys.reshape(shape), zs.reshape(shape) if with_z else None, statuses.reshape(shape)
        )

    @property
    def systems(self) -> tuple[System, System]:
        return self.settings.source, self.settings.target

    @property
    def height_kinds(self) -> tuple[str, str]:
        """What z is going in and coming out: "ellipsoidal", "orthometric" or "keep"."""
        if self.sea_level is None:
            return self.heights, self.heights
        kinds = ("orthometric", "ellipsoidal")
        return kinds if self.sea_level.source_is_orthometric else (kinds[1], kinds[0])

    def accuracy_with(self, of_method: float) -> float:
        datums = {self.settings.source.read_as_htrs07, self.settings.target.read_as_htrs07}
        return max(of_method, 1.0 if "WGS84" in datums and len(datums) > 1 else 0.0)

    def pinned(self, *, large: bool) -> Self:
        """A copy that takes one path whatever the size of a call, so that equal inputs in a job give equal outputs."""
        other = copy.copy(self)
        vars(other).pop("inverse", None)
        vars(other)["_engine"] = self._engine.pinned(large)
        if self.sea_level:
            vars(other)["sea_level"] = replace(self.sea_level, locator=self.sea_level.locator.pinned(large))
        return other

    def move_one(self, x: float, y: float, z: float, trace: Trace | None = None) -> tuple[float, float, float, Status]:
        new_x, new_y, new_z, status = self.route.move_one(x, y, z, trace)
        if self.sea_level:
            return self.sea_level.apply_one(x, y, z, (new_x, new_y, new_z, status), trace)
        return new_x, new_y, new_z if self.heights == "ellipsoidal" or status >= FIRST_FAILURE else z, status

    def _move(self, x: Floats, y: Floats, z: Floats) -> Moved:
        moved = self._engine.move(x, y, z)
        if self.sea_level:
            return self.sea_level.apply(x, y, z, moved)
        if self.heights != "ellipsoidal":
            np.copyto(moved[2], z, where=moved[3] < FIRST_FAILURE)
        return moved

    def cause(self, x: float, y: float, z: float = 0.0) -> Message:
        """Why a point fails."""
        settings = self.settings
        status = self.route.move_one(x, y, z)[3]
        if status is Status.INVALID:
            return causes.invalid_cause(settings.source, x, y, z)
        if status < FIRST_FAILURE and self.sea_level:
            where = "Kastellorizo" if status is Status.KASTELLORIZO else "this point"
            return Message("no-geoid-cover", f"the geoid {self.sea_level.geoid.path.name} does not cover {where}")
        if settings.model:
            return settings.model.outside_cause(settings.source, x, y)
        # The plain shift covers the same area as the official model, and needs no grids to answer.
        probe = _plan(replace(settings, method="shift"))
        return causes.outside_cause(
            settings.source,
            x,
            y,
            z,
            swap_helps=probe.move_one(y, x, z)[3] < FIRST_FAILURE,
            repairing=settings.repair is not None,
            island_only=self.region == "kastellorizo" or not (settings.source.mainland and settings.target.mainland),
        )


def _check(settings: Settings) -> None:
    for name, choices in (
        ("method", METHODS),
        ("region", REGIONS),
        ("heights", HEIGHTS),
        ("repair", (*MISTAKES, None)),
    ):
        if getattr(settings, name) not in choices:
            allowed = ", ".join(choice for choice in choices if choice)
            raise OptionError(f"{name} must be one of {allowed}, not {getattr(settings, name)!r}")
    if settings.threads is not None and not (isinstance(settings.threads, int) and settings.threads >= 1):
        raise OptionError(f"threads must be a whole number from 1 up, not {settings.threads!r}")
    source, target = settings.source, settings.target
    if settings.repair and (source.on_htrs07 or source.mainland is None or settings.model):
        raise OptionError(f"repair is for data labelled egsa87, with no fitted model; the source is {source.name}")
    if settings.model and settings.method != "official":
        raise OptionError("a fitted model takes the place of a method; give only one of them")
    if settings.heights == "keep" and "geocentric" in (source.form, target.form):
        raise OptionError("heights cannot be kept to or from X Y Z, whose third value is not a height")
    if settings.heights == "orthometric":
        bad_source = source.form == "geocentric" and settings.sea_level_source
        if bad_source or target.form == "geocentric":
            raise OptionError(
                "orthometric heights do not go with these geocentric coordinates; go through htrs07 first"
            )


def _plan(settings: Settings) -> Route:
    if settings.model:
        return settings.model.route(settings.source, settings.target)
    mistake = mainland_change(settings.repair) if settings.repair else None
    change = mainland_change(settings.method, settings.grids)
    legs = plan_legs(settings.source, settings.target, change, settings.region, mistake)
    if not legs:
        raise OptionError(f"region mainland does not go with {settings.source.name} → {settings.target.name}")
    return RigorousRoute(legs)


def _columns(x: ArrayLike, y: ArrayLike, z: ArrayLike | None) -> tuple[tuple[int, ...], tuple[Floats, Floats, Floats]]:
    """The common shape, and the three inputs as flat arrays. One height may serve every point."""
    xs, ys, zs = _floats(x, "x"), _floats(y, "y"), _floats(0.0 if z is None else z, "z")
    if xs.shape != ys.shape or zs.shape not in (xs.shape, ()):
        raise InputError(f"x, y and z must have one shape, not {xs.shape}, {ys.shape} and {zs.shape}")
    return xs.shape, (xs.reshape(-1), ys.reshape(-1), np.broadcast_to(zs, xs.size) if zs.ndim == 0 else zs.reshape(-1))


def _floats(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asanyarray(values)
        if array.dtype.kind not in "fiuO":
            raise TypeError(f"its values are of type {array.dtype}")
        floats = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}") from None
    masked = hasattr(floats, "mask")
    return np.asarray(np.ma.filled(floats, np.nan) if masked else floats)
