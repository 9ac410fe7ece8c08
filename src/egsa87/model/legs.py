"""Plans a route: which legs lead from one system to another, for the mainland, for Kastellorizo and beyond both."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from egsa87.geodesy.box import Box
from egsa87.model import parameters
from egsa87.model.causes import beyond_cause
from egsa87.model.datum_change import DatumChange
from egsa87.model.datums import EGSA87, HTRS07, mainland_change
from egsa87.model.frames import Frame
from egsa87.model.job import Job
from egsa87.model.reach import WithinOneDatum, widened, within_reach
from egsa87.model.route import Hop, Leg
from egsa87.model.status import Message, Status
from egsa87.model.systems import System
from egsa87.wording import tr

DATUMS_APART = 315.0
"""Metres between the mainland's datum and the island's, on Kastellorizo."""

ISLAND_WRITTEN = Message(
    "kastellorizo-as-mainland",
    tr(
        "Kastellorizo is written like the rest of the country, on the mainland's datum and in its zone, so that a GIS "
        "draws it in place. These are not the island's official coordinates: for those, convert its part of the data "
        "alone, with --region kastellorizo"
    ),
)
ISLAND_READ = Message(
    "kastellorizo-read-as-mainland",
    tr(
        "Kastellorizo is read on the mainland's datum, as EPSG:2100 defines it, with no promise of accuracy. If it "
        "was made on the island's own datum, it is 315 m off: give --from kastellorizo-24-island-datum, with no "
        "--region"
    ),
)
_ISLAND_ANGLES_READ = Message(
    ISLAND_READ.code,
    tr(
        "Kastellorizo is read on the mainland's datum, with no promise of accuracy. If it was made on the island's "
        "own datum, it is 315 m off: convert its part of the data alone, with --region kastellorizo"
    ),
)
BEYOND_GRIDS = Message(
    "beyond-grids", tr("beyond the grids there is no official transformation, so the result there is approximate")
)
FAR_AWAY = Message(
    "far-away",
    tr("some of the data lies beyond the area of the grids; with no change of datum, it is converted all the same"),
)


class IslandForm(NamedTuple):
    """How Kastellorizo is read and written: on its `own` datum and zone, or with the mainland's `stretched` to it.

    It is `Job.options["island"]`, for a file that has one CRS. By default each point is in its own region.
    """

    read_own: bool = True
    read_stretched: bool = False
    write_stretched: bool = False


_AS_MAINLAND = IslandForm(read_own=False, read_stretched=True, write_stretched=True)


def plan_legs(source: System, target: System, job: Job, region: str, repair: str | None = None) -> tuple[Leg, ...]:
    """The legs that `region` allows, in the order in which they claim points; none if the systems share no region.

    `repair` is how the source data was really made, if that is to be undone. Of `job.options`, "allow_approximate"
    is absent where the user has no such choice, and "margins" asks for the empty surroundings of the data as well.
    """
    if region == "mainland" and not (source.mainland and target.mainland):
        return ()
    form = _AS_MAINLAND if region == "mainland" else job.options.get("island", IslandForm())
    # The grids stop short of Kastellorizo, so the mainland datum reaches it by the equation alone.
    method = "helmert" if job.method == "official" or form == IslandForm() else job.method
    island = replace(job, method=method, island=True)
    goal = target.frame(island=not form.write_stretched)
    written = (ISLAND_WRITTEN,) if form.write_stretched and target.differs_on_island else ()

    def on_island(leg: Leg, notices: tuple[Message, ...]) -> Leg:
        return _on_island(leg, island, Status.OFFICIAL if form.write_stretched else Status.KASTELLORIZO, notices)

    def refusing(frame: Frame) -> Leg:
        return _on_island(_leg(frame, frame, island), island, Status.OUTSIDE, ())

    own, stretched = [], []
    if form.read_own and repair is None:
        own.append(on_island(_leg(source.island, goal, island), written))
    elif form.read_own and source.form == "plane":
        # No such mistake leads to the island's own zone, and these points must not be repaired as open sea.
        own.append(refusing(source.island))
    if source.mainland and (form.read_stretched or repair or source.name == "tm07"):
        # The island as the mainland's zone writes it: unambiguous on HTRS07, or when the method is known.
        doubt = ISLAND_READ if source.form == "plane" else _ISLAND_ANGLES_READ
        read = (doubt,) if source.datum is EGSA87 and not repair else ()
        leg = on_island(_leg(_around_island(source.mainland), goal, island, repair), read + written)
        stretched.append(replace(leg, accuracy=max(leg.accuracy, DATUMS_APART)) if read and leg.hops else leg)
    elif source.mainland and source.name == "egsa87":
        stretched.append(refusing(_around_island(source.mainland)))  # it comes in two kinds
    if region == "kastellorizo" or not (source.mainland and target.mainland):
        legs = [*own, *stretched]
        return (*legs, *(_margins(legs) if job.options.get("margins") else ()))
    main = _leg(source.mainland, target.mainland, job, repair)
    if job.options.get("margins"):
        own, stretched = ([leg for leg in legs if leg.status is not Status.OUTSIDE] for legs in (own, stretched))
    return (*own, main, *stretched, *_beyond(main, source, job.options.get("allow_approximate")))


def _on_island(leg: Leg, job: Job, least: Status, notices: tuple[Message, ...]) -> Leg:
    to_htrs07 = _hops(leg.source, HTRS07.geocentric, job)
    return replace(leg, status=max(leg.status, least), to_htrs07=to_htrs07, notices=notices)


def _beyond(main: Leg, source: System, allowed: bool | None) -> Iterator[Leg]:
    """For what is left once the mainland and the island have claimed their points."""
    wide = widened(main.source)
    if not main.hops:
        if wide is not main.source:
            yield replace(main, source=wide, area=WithinOneDatum(main.source, main.target), notices=(FAR_AWAY,))
        return
    bounded = [hop for hop in main.hops if isinstance(hop.step, DatumChange) and hop.step.area]
    if allowed is None or not bounded:
        return

    def carried_on(hop: Hop) -> Hop:
        if not (isinstance(step := hop.step, DatumChange) and step.area):
            return hop
        return hop._replace(step=replace(step, fades=True, corrections=step.corrections if allowed else None))

    leg = replace(main, source=wide, hops=tuple(map(carried_on, main.hops)), area=within_reach)
    if allowed:
        yield replace(leg, status=Status.APPROXIMATE, accuracy=max(leg.accuracy, 1.0), notices=(BEYOND_GRIDS,))
    else:
        yield replace(leg, status=Status.OUTSIDE, refusal=partial(beyond_cause, source))


def _margins(legs: list[Leg]) -> Iterator[Leg]:
    """The island's legs again, for the sea and the coast around it."""
    for leg in legs:
        if leg.status is not Status.OUTSIDE:
            around = leg.source.box.grown(3.0 if leg.source.form == "geographic" else 130e3)
            yield replace(leg, source=replace(leg.source, box=around), area=within_reach)


def _around_island(frame: Frame) -> Frame:
    """A mainland frame with its box narrowed to Kastellorizo, so that other points are not tried on that leg."""
    west, south, east, north = parameters.KASTELLORIZO_BOX.grown(0.02)
    x, y, _ = frame.from_geographic(np.array([west, west, east, east]), np.array([south, north] * 2), np.zeros(4))
    box = Box(float(x.min()), float(y.min()), float(x.max()), float(y.max()))
    return frame if frame.form == "geocentric" else replace(frame, box=box)


def _leg(source: Frame, target: Frame, job: Job, repair: str | None = None) -> Leg:
    """Undoing a mistake is exact, so it costs no status or accuracy."""
    hops = _hops(HTRS07.geocentric if repair else source, target, job)
    status = max((hop.step.status for hop in hops), default=Status.OFFICIAL)
    accuracy = max((hop.step.accuracy for hop in hops), default=0.0)
    undo = [Hop(EGSA87, mainland_change(replace(job, method=repair)), backward=True)] if repair else []
    return Leg(source, target, (*undo, *hops), status, accuracy)


def _hops(source: Frame, target: Frame, job: Job) -> tuple[Hop, ...]:
    """Back from the source's datum to the nearest that both descend from, and on to the target's."""
    up, down = source.datum.lineage, target.datum.lineage
    back = [Hop(datum, datum.step(source, job), True) for datum in reversed(up) if datum.step and datum not in down]
    on = [Hop(datum, datum.step(target, job), False) for datum in down if datum.step and datum not in up]
    return (*back, *on)
