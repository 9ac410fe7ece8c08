"""What a user must be told about a transformation, once a job."""

import math

from egsa87.model.datums import APPROXIMATE as APPROXIMATE
from egsa87.model.frames import Step
from egsa87.model.operation import Operation
from egsa87.model.route import Leg, RigorousRoute
from egsa87.model.status import Message, Status
from egsa87.wording import tr

KASTELLORIZO = Message(
    "kastellorizo",
    tr("points on Kastellorizo have the island's own datum and zone; such coordinates are not EPSG:2100"),
)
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
        leg = operation.route.main_leg
        own = dict.fromkeys(
            notice for step in _steps(operation, leg) if leg.status in statuses for notice in step.notices
        )
        found += list(own) or ([APPROXIMATE] if Status.APPROXIMATE in statuses and not operation.takes_epoch else [])
    if not with_heights:
        if source.satellite != target.satellite and statuses != {Status.KASTELLORIZO}:
            found.append(NO_HEIGHTS)
    elif operation.heights == "ellipsoidal" and target.form != "geocentric":
        found.append(ELLIPSOIDAL if source.satellite else ELLIPSOIDAL_INPUT)
    elif operation.sea_level:
        geoid = operation.sea_level.geoid
        step = "h = H + N" if operation.sea_level.source_is_orthometric else "H = h − N"
        kind = "the HEPOS geoid" if geoid.is_hepos else "a geoid not verified as the HEPOS one"
        found.append(
            Message(
                "geoid" if geoid.is_hepos else "other-geoid",
                tr("{step}, with {kind}: {path}", step=step, kind=kind, path=geoid.path),
            )
        )
    elif operation.heights == "orthometric":
        found.append(SEA_LEVEL_KEPT)
    return found


def describe_method(operation: Operation, statuses: set[Status]) -> tuple[str, float]:
    """How the points were transformed, in words, and the horizontal accuracy in metres."""
    settings, route, accuracy = operation.settings, operation.route, operation.accuracy
    if settings.model:
        how: str = tr("a fitted model ({description})", description=settings.model.description)
    else:
        assert isinstance(route, RigorousRoute)
        leg = next((leg for leg in route.legs if statuses == {leg.status} == {Status.KASTELLORIZO}), route.main_leg)
        how = ", then ".join(step.words for step in _steps(operation, leg)) or "no change of datum"
        accuracy = operation.accuracy_with(leg.accuracy)
    if settings.repair:
        how = tr("undoing {repair}, then {how}", repair=settings.repair, how=how)
    if math.isinf(accuracy):
        return f"{how}, accuracy unknown", accuracy
    quality = tr("accuracy about {accuracy:.2g} m", accuracy=accuracy) if accuracy or settings.model else "exact"
    return f"{how}, {quality}{' if the data was made that way' if settings.repair else ''}", accuracy


def _steps(operation: Operation, leg: Leg) -> list[Step]:
    """Without the undoing of a mistake, which comes first."""
    return [hop.step for hop in leg.hops[bool(operation.settings.repair) :]]
