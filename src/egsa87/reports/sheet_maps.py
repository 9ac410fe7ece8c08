"""Drawing map sheets, for the reports of `sheets` and `campaign`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from egsa87.analysis.map_sheets.sheet_index import SheetIndex
from egsa87.geodesy.numeric import Floats
from egsa87.reports import maps, style
from egsa87.wording import tr

_MOST_LABELLED = 100
_WIDEST_LABELLED = 400e3  # metres; on a wider map a sheet is smaller than its label


def sheet_shapes(index: SheetIndex, x: Floats, y: Floats) -> dict[str, list[Floats]]:
    """Rings on the map by sheet. Where the borders are not known, a sheet is the box around its points."""
    if index.outlines:
        return {
            name: [np.column_stack(maps.project(*ring.T)) for ring in rings] for name, rings in index.outlines.items()
        }
    shapes = {}
    for number, name in enumerate(index.names):
        places = np.column_stack([x, y])[index.sheet == number]
        (west, south), (east, north) = places.min(axis=0), places.max(axis=0)
        shapes[name] = [np.array([[west, south], [east, south], [east, north], [west, north]])]
    return shapes


def shapes_caption(index: SheetIndex) -> str:
    boxes = (
        ""
        if index.outlines
        else " " + tr("Their borders are not known, so each is drawn as the box around its points.")
    )
    return tr("The sheets are from {description}.", description=index.description) + boxes


def draw_sheets(
    axes: Axes, shapes: dict[str, list[Floats]], *, fill: str = "none", label: str = "", hatch: str | None = None
) -> None:
    if shapes:
        rings = [ring for sheet in shapes.values() for ring in sheet]
        look: dict[str, Any] = {"edgecolor": style.GREY, "linewidth": 0.5, "alpha": 0.7, "zorder": 1.5}
        axes.add_collection(PolyCollection(rings, facecolor=fill, hatch=hatch, label=label, **look))


def label_sheets(axes: Axes, shapes: dict[str, list[Floats]], labels: dict[str, str], *, size: float = 6) -> None:
    """Write in the sheets' top left corners, where that can be read."""
    if len(labels) <= _MOST_LABELLED and np.ptp(axes.get_xlim()) <= _WIDEST_LABELLED:
        for name, text in labels.items():
            ring = shapes[name][0]
            corner = tuple(ring[np.argmax(ring[:, 1] - ring[:, 0])])
            look: dict[str, Any] = {"fontsize": size, "color": style.INK, "va": "top", "zorder": 5, "in_layout": False}
            axes.annotate(style.literal(text, 18), corner, (2, -2), textcoords="offset points", **look)
