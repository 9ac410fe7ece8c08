"""Why a point was refused, in words that lead to the remedy."""

import math

from egsa87.model import parameters
from egsa87.model.recognise import recognise_numbers, why_unrecognised
from egsa87.model.status import Message
from egsa87.model.systems import ZONE_24_BOX, System
from egsa87.wording import tr


def invalid_cause(source: System, x: float, y: float, z: float) -> Message:
    if not all(map(math.isfinite, (x, y, z))):
        return Message("not-finite", tr("a coordinate is missing, NaN or infinite"))
    if source.form == "geocentric":
        return Message("height-range", tr("Z = {z:g} is nowhere near the Earth's surface", z=z))
    if source.form == "geographic" and source.datum.dynamic and 6.3e6 < math.hypot(x, y, z) < 6.5e6:
        return Message("height-range", tr("these numbers are X Y Z: give --from {system}-xyz", system=source.name))
    return Message(
        "height-range",
        tr(
            "the height {z:g} is not between {lowest_height:g} and {highest_height:g} m",
            z=z,
            lowest_height=parameters.LOWEST_HEIGHT,
            highest_height=parameters.HIGHEST_HEIGHT,
        ),
    )


def beyond_cause(source: System, x: float, y: float) -> Message:
    """For a point that `allow_approximate` would take."""
    return Message(
        "outside",
        tr(
            "{point} is outside the area of the official grids; --allow-approximate (in Python, "
            "allow_approximate=True) converts it, labelled as approximate",
            point=_point(source, x, y),
        ),
    )


def _point(source: System, x: float, y: float) -> str:
    x_name, y_name, _ = source.axes
    return f"{x_name} {x:.12g}, {y_name} {y:.12g}"


def outside_cause(
    source: System, x: float, y: float, z: float, *, swap_helps: bool, island_only: bool, repairing: bool
) -> Message:
    point = _point(source, x, y)
    if swap_helps:
        return Message(
            "swapped", tr("{point} is outside Greece, but would be inside with the axes swapped", point=point)
        )
    if source.name == "egsa87" and ZONE_24_BOX.contains(x, y):
        return Message(
            "zone-24",
            tr(
                "{point} is Kastellorizo in the 24° zone, which exists on two datums 315 m apart, and the numbers do "
                "not tell which. Name the source system: kastellorizo-24-island-datum or "
                "kastellorizo-24-mainland-datum. If a GIS wrote it as EPSG:2100, give --region mainland",
                point=point,
            ),
        )
    if repairing and source.form == "plane" and source.island.box.contains(x, y):
        return Message(
            "repair-island",
            tr("{point} is already in Kastellorizo's own zone, so it was not made that way", point=point),
        )
    if island_only:
        return Message(
            "not-kastellorizo", tr("{point} is not on Kastellorizo in {source}", point=point, source=source.name)
        )
    if source.mainland and source.mainland.box.contains(x, y):
        return Message("outside", tr("{point} is outside the area of the official grids", point=point))
    reading = recognise_numbers(x, y, z)
    if reading:
        return Message(
            "other-system",
            tr(
                "{point} is outside Greece in {source}; it looks like {system}",
                point=point,
                source=source.name,
                system=reading.system.name,
            ),
        )
    if source.form == "plane":
        return Message(
            "outside",
            tr(
                "{point} are outside Greece in {source}: {why_unrecognised}",
                point=point,
                source=source.name,
                why_unrecognised=why_unrecognised(x, y),
            ),
        )
    return Message("outside", tr("{point} is outside Greece", point=point))
