"""A model fitted to common points, as a Transformer uses it. Applying one needs NumPy only."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from egsa87.errors import OptionError
from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats
from egsa87.model import parameters
from egsa87.model.datums import EGSA87, HTRS07
from egsa87.model.fitted_file import ENDS as ENDS
from egsa87.model.fitted_file import KINDS as KINDS
from egsa87.model.fitted_file import Fit, read_model, save_model
from egsa87.model.fitted_surface import ISLAND, Flags
from egsa87.model.frames import Frame, Position
from egsa87.model.job import PLAIN, Call, Job
from egsa87.model.legs import plan_legs
from egsa87.model.route import Moved, RigorousRoute, Route
from egsa87.model.status import Message, Status
from egsa87.model.store import PathLike
from egsa87.model.systems import SYSTEMS, System, get_system
from egsa87.wording import tr, trn

_LOCAL = Frame("local", EGSA87, "plane", Box(-1e9, -1e9, 1e9, 1e9))  # the datum is never used
_LOCAL_WKT = 'LOCAL_CS["Local plane",LOCAL_DATUM["Local",0],UNIT["metre",1],AXIS["X",EAST],AXIS["Y",NORTH]]'
_EDGE_TOLERANCE = 2e-3  # so that a point on the area's edge comes home after being printed to 1 mm


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(Fit):
    """What `fit` makes, and what `Transformer(..., model=)`, `convert` and `evaluate` take.

    A model from HTRS07 to ΕΓΣΑ87 joins any system on one datum to any on the other. Any other model joins its own two
    planes, named "source" and "target".
    """

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the model as JSON, with its grids, if any, beside it."""
        save_model(self, Path(path), force=force)

    def __repr__(self) -> str:
        return f"<FittedModel: {self.description}>"

    @property
    def description(self) -> str:
        grids = self.surface.corrections
        kind = tr("{kind} with {step:g} m grids", kind=self.kind, step=grids.east.step) if grids else self.kind
        points = trn("{count:,} point", "{count:,} points", self.count)
        return tr("{kind}, fitted to {points}", kind=kind, points=points)

    @property
    def crosses_datums(self) -> bool:
        """Whether the model leads from HTRS07 to ΕΓΣΑ87. If not, it leaves heights as they are."""
        return self.surface.region is not None

    def system(self, name: object) -> System:
        """One of the model's own two ends, or any ordinary system."""
        own = isinstance(name, str) and name.lower() in ENDS
        system = self._ends[ENDS.index(str(name).lower())] if own else get_system(name)
        if self.surface.region == ISLAND and system.differs_on_island:  # so that no result is labelled EPSG:2100
            return SYSTEMS.get(f"{system.name}-kastellorizo") or replace(system, mainland=None)
        return system

    def ends(self, source: str | None, to: str | None, *, inverse: bool) -> tuple[str | None, str | None]:
        """The systems for a conversion. A source of None is left to be recognised from the file."""
        if self.crosses_datums:
            if inverse and to and self.system(to).datum is not HTRS07:
                raise OptionError(tr("--inverse leads from ΕΓΣΑ87 to HTRS07, so it does not go with --to {to}", to=to))
            return source, to or ENDS[not inverse]
        ways = self._ways(self.system(source) if source else None, self.system(to) if to else None)
        if inverse and True not in ways:
            raise OptionError(
                tr("--inverse leads from the model's target to its source; --from or --to says otherwise")
            )
        # Where the names fit both ways, only --inverse turns the model round. The numbers never do.
        backward = inverse or False not in ways
        return ENDS[backward], ENDS[not backward]

    def route(self, source: System, target: System) -> Route:
        if not self.crosses_datums:
            ways = self._ways(source, target)
            if len(ways) > 1:
                raise OptionError(
                    tr(
                        'both ends of this model are {source}: give the direction by the names "source" and "target"',
                        source=source.name,
                    )
                )
            return _FittedRoute(self, source, target, backward=ways[0])
        if source.datum is target.datum:
            raise OptionError(
                tr(
                    "this model leads between HTRS07 and ΕΓΣΑ87, but {source} and {target} are on one datum; name "
                    "the target with --to",
                    source=source.name,
                    target=target.name,
                ),
                code="model-ends",
            )
        for system in (source, target):
            frame = self._frame(system)
            region = self.surface.region
            if not (frame and region and frame.datum in (region.source.datum, region.target.datum)):
                raise OptionError(
                    tr("this model was not fitted on the datum of {system}", system=system.name), code="model-ends"
                )
        return _FittedRoute(self, source, target, backward=target.datum is HTRS07)

    def outside_cause(self, source: System, x: float, y: float) -> Message:
        point = f"{source.axes[0]} {x:.12g}, {source.axes[1]} {y:.12g}"
        if self.crosses_datums and self.surface.region != ISLAND and source.form != "geocentric":
            column = np.ones(1)
            if on_kastellorizo(source, x * column, y * column, 0 * column)[0]:
                return Message(
                    "outside-model", tr("{point} is on Kastellorizo, outside the fitted model's area", point=point)
                )
        if not self.crosses_datums:
            backward = self._ways(source, None)[0]
            if _FittedRoute(self, source, source, not backward).move_one(x, y, 0.0)[3] is Status.APPROXIMATE:
                advice = (
                    tr("for that direction, leave out --inverse")
                    if backward
                    else tr("for that direction, give --inverse")
                )
                text = tr(
                    "{point} is outside the area of the fitted model, but inside it at the model's other end",
                    point=point,
                )
                return Message("outside-model", text + "; " + advice)
        west, south, east, north = self.area.box
        plane = self.surface.region.source.label if self.surface.region else tr("its source plane")
        return Message(
            "outside-model",
            tr(
                "{point} is outside the area of the fitted model, which surrounds its {count:,} points within E "
                "{west:.0f} to {east:.0f}, N {south:.0f} to {north:.0f} in {plane}",
                point=point,
                count=self.count,
                west=west,
                east=east,
                south=south,
                north=north,
                plane=plane,
            )
            + "; "
            + tr("`egsa87 fit --margin METRES` widens it"),
        )

    @cached_property
    def _ends(self) -> tuple[System, ...]:
        if self.crosses_datums:
            return SYSTEMS["htrs07"], SYSTEMS["egsa87"]
        from egsa87.crs.definitions import definition

        ends = []
        for name, plane in zip(ENDS, self.planes, strict=True):
            known = SYSTEMS[plane] if plane else None
            frame = (known.mainland or known.island) if known else _LOCAL
            wkt = definition(known) if known else _LOCAL_WKT
            ends.append(
                System(
                    name,
                    tr("the model's source plane") if name == "source" else tr("the model's target plane"),
                    frame,
                    frame,
                    wkt=wkt,
                )
            )
        return tuple(ends)

    def _ways(self, source: System | None, target: System | None) -> list[bool]:
        """The directions, True being backward, in which a plane model can join these systems. None fits any end."""

        def fits(system: System | None, end: int) -> bool:
            return system is None or system.name in (ENDS[end], self.planes[end])

        ways = [backward for backward in (False, True) if fits(source, backward) and fits(target, not backward)]
        if not ways:
            first, second = (f"{end} ({plane or 'local'})" for end, plane in zip(ENDS, self.planes, strict=True))
            raise OptionError(
                tr(
                    "this model leads only between its own {first} and {second}. Leave out --from and --to, and give "
                    "--inverse for the way back",
                    first=first,
                    second=second,
                ),
                code="model-ends",
            )
        return ways

    def _frame(self, system: System) -> Frame | None:
        return system.island if self.surface.region == ISLAND else system.mainland


def load_model(path: PathLike) -> FittedModel:
    """Read a model that `FittedModel.save` or `egsa87 fit -o` wrote."""
    return FittedModel(**vars(read_model(Path(path))))


def as_model(model: FittedModel | PathLike) -> FittedModel:
    """The model itself, or the one saved at a path."""
    return model if isinstance(model, FittedModel) else load_model(model)


def on_kastellorizo(system: System, x: Floats, y: Floats, z: Floats) -> Flags:
    """Which points count as the island's, by the same rule as `region="auto"`."""
    legs = plan_legs(system, SYSTEMS["htrs07"], Job("shift"), "kastellorizo")
    return np.asarray(RigorousRoute(legs).move(x, y, z)[3] < Status.OUTSIDE)


@dataclass(frozen=True)
class _FittedRoute:
    """Every result is labelled `approximate`: however good the fit, it is not the official model."""

    model: FittedModel
    source: System
    target: System
    backward: bool

    @property
    def accuracy(self) -> float:
        return math.inf if self.model.accuracy is None else self.model.accuracy

    def move_one(self, x: float, y: float, z: float, call: Call = PLAIN) -> tuple[float, float, float, Status]:
        new_x, new_y, new_z, status = self.move(np.array([x]), np.array([y]), np.array([z]))
        return new_x.item(), new_y.item(), new_z.item(), Status(status.item())

    def move(self, x: Floats, y: Floats, z: Floats, call: Call = PLAIN) -> Moved:
        valid = np.isfinite(x) & np.isfinite(y) & np.isfinite(z)
        if self.model.crosses_datums and self.source.form != "geocentric":
            valid &= _is_height(z)
        status = np.where(valid, Status.OUTSIDE, Status.INVALID).astype(np.uint8)
        out = np.full((3, x.size), np.nan)
        chosen = np.flatnonzero(valid)
        with np.errstate(all="ignore"):
            step = self._between_datums if self.model.crosses_datums else self._between_planes
            moved, good = step(x[chosen], y[chosen], z[chosen])
        out[:, chosen[good]] = moved[:, good]
        status[chosen[good]] = Status.APPROXIMATE
        return out[0], out[1], out[2], status

    def _between_planes(self, x: Floats, y: Floats, z: Floats) -> tuple[Floats, Flags]:
        surface, area = self.model.surface, self.model.area
        if not self.backward:
            return np.array(surface.forward(x, y, z)), area.contains(x, y)
        moved, closed = surface.backward(x, y, z, area.corners.mean(axis=0))
        return np.array(moved), closed & area.contains(moved[0], moved[1], _EDGE_TOLERANCE)

    def _between_datums(self, x: Floats, y: Floats, z: Floats) -> tuple[Floats, Flags]:
        region, source, target = self.model.surface.region, *map(self.model._frame, (self.source, self.target))
        assert region and source and target
        start, end = (region.target, region.source) if self.backward else (region.source, region.target)
        plane = Position(source, x, y, z).written_in(start)
        moved, good = self._between_planes(*plane)
        good &= source.box.contains(x, y) & _is_height(plane[2])
        if region != ISLAND:  # the island's numbers, read in the mainland's zone, fall in the sea off Rhodes
            good &= ~on_kastellorizo(self.source, x, y, z)
        return np.array(Position(end, *moved).written_in(target)), good


def _is_height(z: Floats) -> Flags:
    return (z >= parameters.LOWEST_HEIGHT) & (z <= parameters.HIGHEST_HEIGHT)
