"""The report of `homogeneity`."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure

from egsa87.analysis.grid_steps import node_positions, node_roughness
from egsa87.analysis.roughness.homogeneity import Homogeneity
from egsa87.geodesy.box import Box
from egsa87.geodesy.grid import Grid
from egsa87.geodesy.numeric import Floats
from egsa87.model.parameters import TM07, TM87
from egsa87.reports import maps, roughness_tables, style
from egsa87.reports.page import Report
from egsa87.wording import tr

_MOST_CLASSES = 25
_SPOTS_NUMBERED = 10


def homogeneity_report(result: Homogeneity, *, lang: str = "en") -> Report:
    """Figures: roughness, corrections; with the official grids, methods; with sites on the grid, sites."""
    report = Report(tr("Homogeneity of the correction grids"), roughness_tables.subject(result), lang=lang)
    report.notices(result.notices)
    if result.sites:
        report.heading(tr("Your sites"))
        report.text(roughness_tables.site_verdict(result), strong=True)
        report.rows(roughness_tables.sites(result), align="<>><")
        if any(site.x is not None for site in result.sites):
            report.figure("sites", _sites_map(result), tr("The sites, over each node's largest step to a neighbour."))
    report.heading(tr("Steps between neighbouring nodes"))
    report.text(
        tr(
            "A step is the change of a correction from one node to the next. Large steps mark places where the old "
            "network's points disagree with each other, so that a result between them is less certain."
        )
    )
    report.rows(roughness_tables.statistics(result))
    caption = tr(
        "Steps over {threshold:g} cm of either sign, in 1 cm classes, each midway between its nodes.",
        threshold=result.threshold_cm,
    )
    report.figure(
        "roughness", _steps_maps(result), caption + " " + tr("The numbers are those of the most extensive hot spots.")
    )
    if result.hot_spots:
        report.rows(roughness_tables.hot_spots(result), caption=tr("Hot spots"), align="><")
    report.heading(tr("The corrections"))
    report.figure(
        "corrections", _corrections_maps(result), tr("δE and δN. Away from the fitted points they mean little.")
    )
    if result.methods:
        report.heading(tr("Methods without the grids"))
        report.rows(roughness_tables.methods(result))
        caption = tr("Horizontal distance from the official result. Kastellorizo has its own datum, and no grid.")
        report.figure("methods", _methods_maps(result), caption)
    return report


def _on_map(result: Homogeneity, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The map's plane is the grid's own, apart from TM07's false northing."""
    return x, y - TM07.false_northing if result.projection == TM07 else y


def _has_land(result: Homogeneity) -> bool:
    return result.projection in (TM07, TM87)


def _cover(result: Homogeneity, grid: Grid) -> Box:
    """The box on the map of a grid's pixels, one around each node."""
    return grid.box.grown(grid.step / 2).moved(0, -TM07.false_northing if result.projection == TM07 else 0)


def _panels(result: Homogeneity, titles: list[str]) -> tuple[Figure, list[Axes]]:
    """Maps of the whole grid, two to a row."""
    box, land = _cover(result, result.corrections.east), _has_land(result)
    view = maps.extent(box[::2], box[1::2], land=land)
    rows = len(titles) // 2
    figure = style.new_figure(10.0, 1.0 + rows * (0.4 + 4.4 * (view.north - view.south) / (view.east - view.west)))
    panels = figure.subplots(rows, 2, squeeze=False).ravel()
    for axes, title in zip(panels, titles, strict=True):
        maps.draw_base(axes, title, view, land=land).label_outer()
    return figure, list(panels)


def _paint(
    axes: Axes, result: Homogeneity, grid: Grid, values: Floats, colours: ScalarMappable, layer: int = 1
) -> None:
    """NaN is left clear."""
    west, south, east, north = _cover(result, grid)
    extent = (west, east, south, north)
    axes.imshow(
        colours.to_rgba(np.ma.masked_invalid(values), bytes=True),
        extent=extent,
        origin="lower",
        interpolation="none",
        zorder=layer,
    )


def _colour_bar(figure: Figure, colours: ScalarMappable, label: str) -> None:
    bar = figure.colorbar(colours, ax=figure.axes, location="bottom", shrink=0.6, aspect=45, pad=0.02)
    bar.set_label(label, fontsize=style.FONT_SIZE)
    bar.ax.tick_params(labelsize=style.FONT_SIZE - 1)


def _classes(threshold: float, largest: float) -> ScalarMappable:
    """1 cm classes from the threshold up. Past `_MOST_CLASSES`, the last is open."""
    needed = max(math.ceil(largest - threshold), 2)
    edges = threshold + np.arange(min(needed, _MOST_CLASSES) + 1)
    palette: Colormap = ListedColormap(colormaps["plasma_r"](np.linspace(0.14, 1, 256)))
    return ScalarMappable(
        BoundaryNorm(edges, palette.N, extend="max" if needed > _MOST_CLASSES else "neither"), palette
    )


def _steps_maps(result: Homogeneity) -> Figure:
    figure, panels = _panels(result, [steps.title for steps in result.steps])
    sizes = [np.abs(steps.grid.values) for steps in result.steps]
    colours = _classes(result.threshold_cm, max(size.max() for size in sizes))
    for axes, steps, size in zip(panels, result.steps, sizes, strict=True):
        _paint(axes, result, steps.grid, np.where(size > result.threshold_cm, size, np.nan), colours, layer=3)
        for number, spot in enumerate(result.hot_spots[:_SPOTS_NUMBERED], 1):
            if (spot.direction, spot.component) == (steps.direction, steps.component):
                maps.name_points(axes, *_on_map(result, np.array([spot.x]), np.array([spot.y])), [str(number)])
    _colour_bar(figure, colours, tr("Step between nodes {step:g} m apart (cm)", step=result.corrections.east.step))
    return figure


def _corrections_maps(result: Homogeneity) -> Figure:
    figure, panels = _panels(result, ["δE", "δN"])
    largest = max(0.001, *(float(np.abs(grid.values).max()) for grid in result.corrections))
    colours = ScalarMappable(Normalize(-largest, largest), style.DIVERGING)
    for axes, grid in zip(panels, result.corrections, strict=True):
        _paint(axes, result, grid, grid.values, colours)
    _colour_bar(figure, colours, tr("Correction (m)"))
    return figure


def _methods_maps(result: Homogeneity) -> Figure:
    from scipy.ndimage import binary_dilation

    figure, panels = _panels(
        result, [tr("{method} against the official model", method=method) for method in result.methods]
    )
    largest = max(numbers["max_m"] for numbers in result.method_distances().values())
    colours = ScalarMappable(Normalize(0, largest), style.SEQUENTIAL)
    shown = binary_dilation(result.land, iterations=2)  # so that the small islands can be seen
    for axes, grid in zip(panels, result.methods.values(), strict=True):
        _paint(axes, result, grid, np.where(shown, grid.values, np.nan), colours)
    _colour_bar(figure, colours, tr("Distance (m)"))
    return figure


def _sites_map(result: Homogeneity) -> Figure:
    sites = [site for site in result.sites if site.x is not None]
    x, y = _on_map(result, *np.array([(site.x, site.y) for site in sites]).T)
    roughness = node_roughness(result.corrections)
    figure, axes = maps.base_map(
        tr("Roughness around the sites"), x, y, land=_has_land(result), least=20 * roughness.step
    )
    node_x, node_y = _on_map(result, *node_positions(roughness))
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    largest = roughness.values[Box(west, south, east, north).contains(node_x, node_y)].max(initial=result.threshold_cm)
    colours = ScalarMappable(Normalize(0, largest), "YlOrBr")
    _paint(axes, result, roughness, roughness.values, colours)
    rough = np.array([site.advice == "check" for site in sites])
    for chosen, symbol, colour, text in (
        (~rough, "o", style.SKY, tr("smooth")),
        (rough, "D", style.INK, tr("check on a trig point")),
    ):
        if chosen.any():
            axes.scatter(x[chosen], y[chosen], 28, colour, marker=symbol, edgecolors="white", zorder=4, label=text)
    if len(sites) <= maps.MOST_NAMES:
        maps.name_points(axes, x, y, [site.id for site in sites])
    _colour_bar(figure, colours, tr("Largest step to a neighbouring node (cm)"))
    style.legend(figure)
    return figure
