"""The scale factor in a conversion's record: that of the map which the data is really on, also beyond the grids."""

from collections.abc import Iterator
from typing import NamedTuple

from egsa87.formats.witness import Seen, Witness
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model import parameters
from egsa87.model.fitted_surface import ISLAND
from egsa87.model.systems import SYSTEMS
from egsa87.wording import joined, tr

# Within these, one scale factor serves the whole site.
_SAME_SCALE = 5e-6
_SAME_SITE = 0.2  # degrees of longitude; points on either side of the central meridian may share a scale


class _Place(NamedTuple):
    label: str
    zone: TransverseMercator
    longitude: float
    latitude: float
    height: float | None

    @property
    def scale(self) -> float:
        return float(self.zone.scale_and_convergence(self.longitude, self.latitude)[0])


def scale_facts(witness: Witness) -> Iterator[tuple[str, str]]:
    west, east = map(_place, witness.ends)
    if west is None or east is None:
        return
    near = abs(west.scale - east.scale) <= _SAME_SCALE and abs(west.longitude - east.longitude) <= _SAME_SITE
    if near and west.zone == east.zone:
        heights = [place.height for place in (west, east) if place.height is not None]
        longitude, latitude = (west.longitude + east.longitude) / 2, (west.latitude + east.latitude) / 2
        height = sum(heights) / len(heights) if heights else None
        yield tr("In the middle of the site"), _in_words(_Place(west.label, west.zone, longitude, latitude, height))
    else:
        yield tr("At the westernmost point"), _in_words(west)
        yield tr("At the easternmost point"), _in_words(east)


def _place(point: Seen) -> _Place | None:
    """On the point's own Transverse Mercator map, the new one first, or else on that of ΕΓΣΑ87.

    None between two planes of other kinds, such as those of a fitted model.
    """
    operation = point.mover.operation
    if leg := point.leg:
        frames, island = [leg.target, leg.source], leg.on_island
    else:
        island = operation.settings.model is not None and operation.settings.model.surface.region == ISLAND
        frames = [system.frame(island=island) for system in operation.systems[::-1]]
    sides = list(zip(frames, (point.after, point.before), strict=True))
    mapped = [side for side in sides if isinstance(side[0].projection, TransverseMercator)]
    for frame, (x, y, z) in mapped + [side for side in sides if side[0].form != "plane"]:
        longitude, latitude, height = map(float, frame.to_geographic(x, y, z or 0.0))
        plane = frame if mapped else SYSTEMS["egsa87"].frame(island=island)
        assert isinstance(plane.projection, TransverseMercator)
        known = height != 0 and parameters.LOWEST_HEIGHT <= height <= parameters.HIGHEST_HEIGHT
        return _Place(plane.label, plane.projection, longitude, latitude, height if known else None)
    return None


def _in_words(place: _Place) -> str:
    k = place.scale
    lines = [tr("scale factor in {zone}: k = {k:.7f} ({ppm:+z.1f} ppm)", zone=place.label, k=k, ppm=(k - 1) * 1e6)]
    if place.height is not None:
        radius = parameters.GRS80.mean_radius(place.latitude)
        k *= radius / (radius + place.height)
        lines.append(tr("with the height, grid over ground: {k:.7f} ({ppm:+z.1f} ppm)", k=k, ppm=(k - 1) * 1e6))
    return joined("\n", lines)
