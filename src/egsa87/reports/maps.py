"""Maps that need no network.

    x, y = maps.project(lon, lat)                      # metres on the map, also for Kastellorizo
    figure, axes = maps.base_map("Residuals", x, y)    # a site or all Greece, whichever the points call for
    maps.vectors(axes, x, y, d_east, d_north, marked=is_suspect, marked_label="suspect", names=ids)
    style.legend(figure)

A map's plane is the 24° zone with the northings of ΕΓΣΑ87. The datums differ by 320 m, about as much as the coastline
errs, so E and N of the mainland may be drawn as they are. For coordinates in no known system pass `land=False`.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats
from egsa87.model.land import CREDIT, neighbours, outline
from egsa87.model.parameters import TM87
from egsa87.reports import style
from egsa87.wording import tr

GREECE = Box(50e3, 3815e3, 1040e3, 4650e3)
SEA, LAND, ABROAD, SHORE = "#f4f9fc", "#ebe6d9", "#f3f3f1", "#7d8591"
_COUNTRY_WIDE = 450e3  # points spread wider than this get the map of all Greece
_COAST_WIDE = 8e3  # on a narrower map the simplified coastline would mislead
MOST_NAMES = 25
# The outermost islands, too small to find unaided: name, λ, φ, and the side of the point on which the name stands.
_OUTPOSTS = (
    ("Οθωνοί", 19.40, 39.85, (-4, 7)),
    ("Γαύδος", 24.08, 34.84, (26, -4)),
    ("Καστελλόριζο", 29.58, 36.14, (-14, -14)),
)
_RESIDUAL, _SUSPECT = tr("residual"), tr("suspect")
_HALO = [withStroke(linewidth=2, foreground="white")]


def project(lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
    """Degrees to the map's plane."""
    return TM87.geographic_to_plane(np.atleast_1d(np.asarray(lon, float)), np.atleast_1d(np.asarray(lat, float)))


def extent(x: ArrayLike, y: ArrayLike, *, land: bool = True, least: float = 20.0) -> Box:
    """A view of the points with a margin, at least `least` metres wide and neither very tall nor very flat."""
    (west, east), (south, north) = (
        (float(np.nanmin(values)), float(np.nanmax(values))) for values in map(np.asarray, (x, y))
    )
    size = max(east - west, north - south, least)
    if land and size > _COUNTRY_WIDE:
        return GREECE
    half_width, half_height = max(east - west, size) * 0.62, max(north - south, 0.6 * size) * 0.62
    middle_x, middle_y = (west + east) / 2, (south + north) / 2
    return Box(middle_x - half_width, middle_y - half_height, middle_x + half_width, middle_y + half_height)


def base_map(
    title: str, x: ArrayLike | None = None, y: ArrayLike | None = None, *, land: bool = True, least: float = 20.0
) -> tuple[Figure, Axes]:
    """A figure with one map around the points, or of all Greece if there are none."""
    view = GREECE if x is None or y is None else extent(x, y, land=land, least=least)
    figure = style.new_figure(height=1.2 + 6.2 * (view.north - view.south) / (view.east - view.west))
    return figure, draw_base(figure.add_subplot(), title, view, land=land)


def draw_base(axes: Axes, title: str, view: Box = GREECE, *, land: bool = True) -> Axes:
    """Make `axes` a map. The land lies at z-order 0 and the shore at 2, so an image at 1 goes between them."""
    width = view.east - view.west
    unit, metres = ("km", 1000) if width > _COAST_WIDE else ("m", 1)
    names = ("E", "N") if land else ("x", "y")
    style.label(axes, title, *(f"{name} ({unit})" for name in names))
    axes.set(xlim=(view.west, view.east), ylim=(view.south, view.north), aspect="equal", autoscale_on=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / metres:.10g}"))
    if land and width > _COAST_WIDE:
        _draw_land(axes, view)
    else:
        axes.grid(color=style.LIGHT_GREY, linewidth=0.5)
        axes.set_axisbelow(True)
    return axes


def _draw_land(axes: Axes, view: Box) -> None:
    greece, abroad = ([ring for ring in rings if _reaches(ring, view)] for rings in _projected_land())
    axes.set_facecolor(SEA)
    axes.add_collection(PolyCollection(abroad, facecolor=ABROAD, edgecolor=style.LIGHT_GREY, linewidth=0.4, zorder=0))
    axes.add_collection(PolyCollection(greece, facecolor=LAND, edgecolor="none", zorder=0))
    axes.add_collection(PolyCollection(greece, facecolor="none", edgecolor=SHORE, linewidth=0.4, zorder=2))
    axes.text(
        0.008,
        0.008,
        CREDIT,
        transform=axes.transAxes,
        fontsize=5.5,
        color=style.GREY,
        zorder=6,
        path_effects=_HALO,
    )
    if view == GREECE:
        for name, lon, lat, offset in _OUTPOSTS:
            place = TM87.geographic_to_plane(lon, lat)
            axes.plot(*place, "o", markersize=8, markerfacecolor="none", color=style.GREY, markeredgewidth=0.5)
            axes.annotate(
                name, place, offset, textcoords="offset points", ha="center", fontsize=7, zorder=6, path_effects=_HALO
            )


def _reaches(ring: Floats, view: Box) -> bool:
    return bool((ring.max(axis=0) > view[:2]).all() and (ring.min(axis=0) < view[2:]).all())


@cache
def _projected_land() -> tuple[list[Floats], ...]:
    return tuple([np.column_stack(project(*ring.T)) for ring in rings] for rings in (outline(), neighbours()))


def vectors(
    axes: Axes,
    x: Floats,
    y: Floats,
    d_east: Floats,
    d_north: Floats,
    *,
    label: str = _RESIDUAL,
    marked: NDArray[np.bool_] | None = None,
    marked_label: str = _SUSPECT,
    names: Sequence[str] | None = None,
) -> None:
    """Arrows in metres, exaggerated to suit the map, with a scale arrow.

    The `marked` points get another colour and symbol, and their `names` if they are few. They play no part in choosing
    the scale, and an arrow that would cross a quarter of the map is cut to that length, which the legend then says.
    """
    marked = np.zeros(x.size, bool) if marked is None else marked
    lengths = np.hypot(d_east, d_north)
    typical = max(float(np.percentile(lengths if marked.all() else lengths[~marked], 90)), 1e-3)
    scale = typical / float(np.clip(0.9 / math.sqrt(x.size), 0.022, 0.08))  # metres per width of the map
    shown = np.minimum(1, 0.25 * scale / np.maximum(lengths, 1e-12))
    thickness = 0.0032 if x.size < 300 else 0.0018
    for chosen, colour, symbol, text in (
        (~marked, style.BLUE, "o", label),
        (marked, style.VERMILION, "D", marked_label),
    ):
        if chosen.any():
            text += " " + tr("(longest arrows cut)") if (shown[chosen] < 1).any() else ""
            size = 14 if symbol == "D" else 2500 * thickness - 3
            axes.scatter(
                x[chosen], y[chosen], size, colour, marker=symbol, linewidths=0, zorder=4, label=style.literal(text)
            )
            arrows = (x[chosen], y[chosen], (d_east * shown)[chosen], (d_north * shown)[chosen])
            axes.quiver(*arrows, color=colour, scale=scale, scale_units="width", width=thickness, minlength=0, zorder=4)
    _scale_arrow(axes, scale, thickness)
    if names is not None and np.count_nonzero(marked) <= MOST_NAMES:
        name_points(axes, x[marked], y[marked], [names[index] for index in np.flatnonzero(marked).tolist()])


def _scale_arrow(axes: Axes, scale: float, thickness: float) -> None:
    """A round length of at most a tenth of the map, in the top right corner."""
    power = 10 ** math.floor(math.log10(scale / 10))
    length = max(step * power for step in (1, 2, 5) if step * power <= scale / 10 * (1 + 1e-9))
    per_metre, unit = (1, "m") if length >= 1 else (100, "cm") if length >= 0.01 else (1000, "mm")
    text = f"{length * per_metre:g} {unit}"
    axes.fill(
        [0.84, 0.99, 0.99, 0.84],
        [0.91, 0.91, 0.99, 0.99],
        transform=axes.transAxes,
        facecolor="white",
        edgecolor=style.LIGHT_GREY,
        alpha=0.9,
        zorder=7,
    )
    axes.quiver(
        *(0.915, 0.93, length, 0),
        transform=axes.transAxes,
        pivot="middle",
        scale=scale,
        scale_units="width",
        color=style.INK,
        width=max(thickness, 0.003),
        zorder=8,
    )
    axes.text(0.915, 0.95, text, transform=axes.transAxes, ha="center", fontsize=style.FONT_SIZE - 1, zorder=8)


def name_points(axes: Axes, x: Floats, y: Floats, names: Sequence[str]) -> None:
    """Write users' names beside points."""
    for place, name in zip(zip(x.tolist(), y.tolist(), strict=True), names, strict=True):
        text = style.literal(name, 24)
        axes.annotate(
            text, place, (4, 4), textcoords="offset points", fontsize=7, zorder=6, path_effects=_HALO, in_layout=False
        )
