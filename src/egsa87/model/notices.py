"""What a user must be told about a transformation, once a job."""

import math
from collections.abc import Iterable
from functools import reduce

from egsa87.model.datums import APPROXIMATE as APPROXIMATE
from egsa87.model.frames import Step
from egsa87.model.legs import DATUMS_APART
from egsa87.model.operation import KASTELLORIZO as KASTELLORIZO
from egsa87.model.operation import Operation
from egsa87.model.route import Leg, RigorousRoute
from egsa87.model.status import Message, Status
from egsa87.wording import tr

LOOKS_LIKE_EGSA87 = Message(
    "looks-like-egsa87",
    tr(
        "the input's CRS has the projection of ΕΓΣΑ87 but not its datum, and is taken at its word; if the data is "
        "really ΕΓΣΑ87, the result is 320 m off: give --from egsa87"
    ),
)
COULD_BE_UTM = Message(
    "could-be-utm",
    tr(
        "nothing in the input names its system, so it is taken as ΕΓΣΑ87; UTM looks the same, and needs --from "
        "EPSG:32634 or EPSG:32635"
    ),
)
SEA_LEVEL_KEPT = Message(
    "sea-level-kept",
    tr(
        "the input's heights are taken as already above sea level, and are left unchanged; if they are HTRS07 h, "
        "convert to htrs07 with --heights keep, then to egsa87 with --heights orthometric"
    ),
)
NO_HEIGHTS = Message(
    "no-heights",
    tr(
        "with no heights, 0 m is used: a point moves by about 5 mm for each 100 m of its real height (15 cm on Olympus)"
    ),
)
ELLIPSOIDAL = Message(
    "ellipsoidal",
    tr("h is an ellipsoidal height, not height above sea level; --heights orthometric gives that"),
)
ELLIPSOIDAL_INPUT = Message(
    "ellipsoidal-input",
    tr(
        "heights in and out are taken as ellipsoidal h; if yours are above sea level, give --heights orthometric or "
        "keep"
    ),
)
UNUSED_EPOCH = Message(
    "unused-option",
    tr("--epoch has no effect on this job: it serves a change to or from ITRF or ETRF, as with --from itrf2020"),
)


def steps_notices(operation: Operation) -> list[Message]:
    """What holds for every point that takes the route's main steps."""
    route = operation.route
    steps = _steps(operation, route.main_leg) if isinstance(route, RigorousRoute) else ()
    return list(dict.fromkeys(notice for step in steps for notice in step.notices))


def gather_sheet_notices(notices: list[Message]) -> None:
    """Once a job is done: make those about single sheets one, and add the steps at their borders."""
    if any([notice.code for notice in set(notices)].count(code) > 1 for code in ("hatt-sheet", "beyond-sheet")):
        from egsa87.model.old.notices import gathered

        notices[:] = gathered(notices)


def notices_for(operation: Operation, statuses: set[Status], *, with_heights: bool) -> list[Message]:
    """The notices for a job whose points had these statuses."""
    source, target = operation.systems
    found = [
        Message(
            "read-as-htrs07",
            tr(
                "WGS84 is read as HTRS07: exact for HEPOS positions, about 1 m off otherwise. True WGS84, as from PPP "
                "or Galileo HAS, is the system itrf2020, with --epoch"
            )
            if datum == "WGS84"
            else tr("{datum} is read as HTRS07: exact for HEPOS positions, about 1 m off otherwise", datum=datum),
        )
        for datum in sorted({source.read_as_htrs07, target.read_as_htrs07} - {""})[-1:]
    ]
    if source.looks_like_egsa87:
        found.append(LOOKS_LIKE_EGSA87)
    if Status.KASTELLORIZO in statuses and (source.differs_on_island or target.differs_on_island):
        found.append(KASTELLORIZO)
    if isinstance(operation.route, RigorousRoute):
        own = steps_notices(operation) if operation.route.main_leg.status in statuses else []
        found += own or ([APPROXIMATE] if Status.APPROXIMATE in statuses and not operation.takes_epoch else [])
    if operation.takes_epoch and target.datum.dynamic:
        found.append(_holds_at(target.datum.name, operation.epoch))
    elif operation.epoch is not None and not operation.takes_epoch:
        found.append(UNUSED_EPOCH)
    if not with_heights:
        if source.satellite != target.satellite and statuses != {Status.KASTELLORIZO}:
            found.append(NO_HEIGHTS)
    elif operation.heights == "ellipsoidal" and target.form != "geocentric":
        found.append(ELLIPSOIDAL if source.satellite else ELLIPSOIDAL_INPUT)
    elif operation.sea_level:
        geoid = operation.sea_level.geoid
        values = {
            "formula": "h = H + N" if operation.sea_level.source_is_orthometric else "H = h − N",
            "path": geoid.path,
        }
        if geoid.is_hepos:
            found.append(Message("geoid", tr("{formula}, with the HEPOS geoid: {path}", **values)))
        else:
            text = tr("{formula}, with a geoid not verified as the HEPOS one: {path}", **values)
            found.append(Message("other-geoid", text))
    elif operation.heights == "orthometric":
        found.append(SEA_LEVEL_KEPT)
    return found


def _holds_at(frame: str, epoch: float | None) -> Message:
    if epoch is None:
        return Message("holds-at-epoch", tr("each result is in {frame} at that point's own epoch", frame=frame))
    text = tr(
        "the result is in {frame} at the epoch {epoch:.3f}. Keep both with it: the numbers alone pass for HTRS07",
        frame=frame,
        epoch=epoch,
    )
    return Message("holds-at-epoch", text)


def describe_method(operation: Operation, statuses: set[Status], epochs: Iterable[float] = ()) -> tuple[str, float]:
    """How the points were transformed, in words, and the horizontal accuracy in metres.

    If each point had its own epoch, `epochs` must hold the first and the last of them.
    """
    settings, route, accuracy = operation.settings, operation.route, operation.accuracy
    if settings.model:
        how: str = tr("a fitted model ({description})", description=settings.model.description)
    else:
        assert isinstance(route, RigorousRoute)
        leg = next((leg for leg in route.legs if statuses == {leg.status} == {Status.KASTELLORIZO}), route.main_leg)
        words = [step.words for step in _steps(operation, leg)] or [tr("no change of datum")]
        how = reduce(lambda first, second: tr("{first}, then {second}", first=first, second=second), words)
        accuracy = operation.accuracy_with(leg.accuracy)
        if operation.takes_epoch and operation.epoch is None:
            accuracy = max((operation.at(epoch).accuracy for epoch in epochs), default=accuracy)
        if route.goes_beyond and statuses == {Status.APPROXIMATE}:
            worst = max(leg.accuracy for leg in route.legs if leg.status is Status.APPROXIMATE)
            return tr("the model carried on beyond the grids, with no promise of accuracy"), worst
        if leg.accuracy == DATUMS_APART:
            return tr("{how}, with no promise of accuracy", how=how), accuracy
        if route.goes_beyond and Status.APPROXIMATE in statuses:
            accuracy = max(accuracy, 1.0)
    if settings.repair:
        how = tr("undoing {repair}, then {how}", repair=settings.repair, how=how)
    if math.isinf(accuracy):
        return tr("{how}, accuracy unknown", how=how), accuracy
    if accuracy or settings.model:
        how = tr("{how}, accuracy about {accuracy:.2g} m", how=how, accuracy=accuracy)
    else:
        how = tr("{how}, exact", how=how)
    return tr("{how} if the data was made that way", how=how) if settings.repair else how, accuracy


def _steps(operation: Operation, leg: Leg) -> list[Step]:
    """Without the undoing of a mistake, which comes first."""
    return [hop.step for hop in leg.hops[bool(operation.settings.repair) :]]
