"""How lengths and areas on the map differ from those on the ground."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from egsa87.errors import InputError, OptionError
from egsa87.geodesy.numeric import Floats
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model import parameters
from egsa87.model.operation import Operation
from egsa87.model.status import Status
from egsa87.model.systems import get_system
from egsa87.wording import tr


@dataclass(frozen=True)
class PointScale:
    """Floats for a scalar point, otherwise arrays of the input's shape."""

    scale: Any
    """The exact scale factor k: a length on the map over the same length on the ellipsoid."""
    approximation: Any
    """The usual 0.012311·(E/10⁶ − 0.5)² + k₀."""
    ppm: Any
    metres_per_km: Any
    convergence: Any
    """The bearing of grid north, clockwise from true north, in degrees."""
    height_factor: Any
    """R/(R + h): a length on the ellipsoid over the same length at the height. None with no height."""
    combined: Any
    """k times the height factor: a length on the map over the same length on the ground. None with no height."""
    zone: Any
    """The zone's name, such as "TM87"."""


@dataclass(frozen=True)
class GroundMeasures:
    """In metres and square metres. "Ground" is level, at the given heights, or on the ellipsoid with none."""

    grid_length: float
    ground_length: float
    grid_area: float | None
    ground_area: float | None
    zone: str


@dataclass(frozen=True)
class Meridian:
    """A row of the table of characteristic meridians."""

    name: str
    latitude: float
    longitude: float
    easting: float
    scale: float
    approximation: float
    ppm: float
    metres_per_km: float


def point_scale(
    x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None, *, system: object = "egsa87", region: str = "auto"
) -> PointScale:
    """The scale of the map at points. x is E or λ in `system`; the height is in metres, and H may stand in for h.

    The map is the system's own zone if that is one of ours, and otherwise the ΕΓΣΑ87 one. No grids are needed:
    the 2 m that they could move a point change k by less than 0.03 ppm.
    """
    easting, northing, zones = _on_map(x, y, height, system, region)
    scale, approximation, convergence, radius = (np.empty(easting.shape) for _ in range(4))
    names = np.empty(easting.shape, object)
    for name, zone, chosen in zones:
        longitude, latitude = zone.plane_to_geographic(easting[chosen], northing[chosen])
        scale[chosen], convergence[chosen] = zone.scale_and_convergence(longitude, latitude)
        approximation[chosen] = _approximation(zone, easting[chosen])
        radius[chosen], names[chosen] = parameters.GRS80.mean_radius(latitude), name
    factor = None if height is None else radius / (radius + np.asarray(height, np.float64))
    combined = None if factor is None else scale * factor
    values = (scale, approximation, (scale - 1) * 1e6, (scale - 1) * 1e3, convergence, factor, combined, names)
    return PointScale(*(value if value is None or easting.ndim else np.asarray(value).item() for value in values))


def ground_measures(
    x: ArrayLike,
    y: ArrayLike,
    height: ArrayLike | None = None,
    *,
    closed: bool = False,
    system: object = "egsa87",
    region: str = "auto",
) -> GroundMeasures:
    """The length of a line on the map and on the ground; if `closed`, the perimeter and area of a polygon.

    `height` is one value or one for each vertex. The other arguments are those of `point_scale`.
    """
    easting, northing, zones = _on_map(x, y, height, system, region)
    if easting.ndim != 1 or easting.size < 2 + closed:
        raise InputError(
            tr("a polygon needs at least 3 vertices") if closed else tr("a line needs at least 2 vertices")
        )
    if len(zones) > 1:
        raise InputError(tr("the vertices are partly on Kastellorizo, which has a zone of its own"), code="two-regions")
    name, zone, _ = zones[0]
    vertices = np.stack(
        [easting, northing, np.broadcast_to(np.asarray(0.0 if height is None else height), easting.shape)]
    )
    if closed:
        vertices = np.column_stack([vertices, vertices[:, 0]])
    start, end = vertices[:, :-1], vertices[:, 1:]

    def stretch(points: Floats) -> Floats:
        """Ground over grid length, at each column of E, N, h."""
        longitude, latitude = zone.plane_to_geographic(points[0], points[1])
        lift = 1 + points[2] / parameters.GRS80.mean_radius(latitude)
        ratio: Floats = lift / zone.scale_and_convergence(longitude, latitude)[0]
        return ratio

    # Simpson's rule along each edge. k is so nearly a parabola in E that this holds to 0.01 ppm over 100 km.
    lengths = np.hypot(*(end - start)[:2])
    ground_length = float(lengths @ (stretch(start) + 4 * stretch((start + end) / 2) + stretch(end)) / 6)
    if not closed:
        return GroundMeasures(float(lengths.sum()), ground_length, None, None, name)
    _refuse_crossing(vertices[0], vertices[1])
    # A fan of signed triangles about the middle, each weighed at the midpoints of its sides.
    middle = (start + end) @ lengths[:, None] / (2 * lengths.sum()) if lengths.any() else start[:, :1]
    first, second = start - middle, end - middle
    areas = (first[0] * second[1] - first[1] * second[0]) / 2
    weights = sum(stretch(middle + side / 2) ** 2 for side in (first, second, first + second)) / 3
    return GroundMeasures(
        float(lengths.sum()), ground_length, abs(float(areas.sum())), abs(float(areas @ weights)), name
    )


_MAX_VERTICES = 50_000


def _refuse_crossing(x: Floats, y: Floats) -> None:
    """Vertices in the wrong order give a figure of eight, whose "area" looks plausible and means nothing."""
    if x.size > _MAX_VERTICES:
        raise InputError(tr("a polygon may have at most {max_vertices:,} vertices", max_vertices=_MAX_VERTICES))
    start, end = (x + 1j * y)[:-1], (x + 1j * y)[1:]
    order = np.argsort(np.minimum(start.real, end.real))
    start, end = start[order], end[order]
    reach = np.searchsorted(np.minimum(start.real, end.real), np.maximum(start.real, end.real), side="right")

    def straddles(a: Any, b: Any, c: Any, d: Any) -> Any:
        return (np.conj(b - a) * (c - a)).imag * (np.conj(b - a) * (d - a)).imag < -1e-12

    for i, stop in enumerate(reach):  # each edge meets only those that overlap it from west to east
        others = start[i + 1 : stop], end[i + 1 : stop]
        crossed = straddles(start[i], end[i], *others) & straddles(*others, start[i], end[i])
        if crossed.any():
            first, second = sorted((order[i] + 1, order[i + 1 + crossed.argmax()] + 1))
            raise InputError(
                tr(
                    "the polygon's edges {first} and {second} cross; are its vertices in order?",
                    first=first,
                    second=second,
                )
            )


def meridian_table() -> list[Meridian]:
    """The scale of TM87 on its characteristic meridians, from west to east."""
    zone, latitude = parameters.TM87, 38.0
    near, far = 0.0, 5.0
    for _ in range(50):  # bisect for the distance from the central meridian at which k = 1
        half = (near + far) / 2
        below = zone.scale_and_convergence(zone.central_meridian + half, latitude)[0] < 1
        near, far = (half, far) if below else (near, half)
    places = (
        (tr("Othonoi"), 39.85, 19.40),
        (tr("no distortion, west"), latitude, zone.central_meridian - near),
        (tr("central meridian"), latitude, zone.central_meridian),
        (tr("no distortion, east"), latitude, zone.central_meridian + near),
        (tr("Rhodes"), 36.44, 28.22),
        (tr("Kastellorizo, forced into the 24° zone"), 36.14, 29.58),
    )
    rows = []
    for name, latitude, longitude in places:
        easting, k = (
            zone.geographic_to_plane(longitude, latitude)[0],
            float(zone.scale_and_convergence(longitude, latitude)[0]),
        )
        rows.append(
            Meridian(name, latitude, longitude, easting, k, _approximation(zone, easting), (k - 1) * 1e6, (k - 1) * 1e3)
        )
    return rows


def _approximation(zone: TransverseMercator, easting: Any) -> Any:
    return 0.012311 * (easting / 1e6 - 0.5) ** 2 + zone.central_scale  # [G] eq. 4, which misprints k₀ as 0.9666


def _on_map(
    x: ArrayLike, y: ArrayLike, height: ArrayLike | None, system: object, region: str
) -> tuple[Floats, Floats, list[tuple[str, TransverseMercator, Any]]]:
    """E and N of the points; and for each zone that has any, its name, itself, and which points are in it."""
    source = get_system(system)
    if source.form == "geocentric":
        raise OptionError(tr("the scale needs φ λ or E N, not X Y Z"))
    own = source if isinstance(source.island.projection, TransverseMercator) else get_system("egsa87")
    result = Operation(source, own, "helmert", region).transform(x, y, height)
    on_island = np.asarray(result.status) == Status.KASTELLORIZO.value
    frames = ((own.frame(island=island), on_island == island) for island in (False, True))
    zones = [
        (frame.label, frame.projection, chosen)
        for frame, chosen in frames
        if chosen.any() and isinstance(frame.projection, TransverseMercator)
    ]
    return np.asarray(result.x), np.asarray(result.y), zones
