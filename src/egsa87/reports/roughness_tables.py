"""The words and tables of `homogeneity`, for the terminal and the report alike. A table's first row is its header."""

from egsa87.analysis.roughness.homogeneity import Homogeneity

_ADVICE = {
    "check": "check on a trig point",
    "smooth": "smooth",
    "kastellorizo": "Kastellorizo has no grid",
    "outside": "outside the grid",
}


def subject(result: Homogeneity) -> str:
    rows, columns = result.corrections.east.values.shape
    name = "The official grids" if result.official else result.name
    return f"{name}: {rows} × {columns} nodes, {result.corrections.east.step:g} m apart"


def statistics(result: Homogeneity) -> list[list[str]]:
    header = ["Step", "count", "min cm", "max cm", f"over {result.threshold_cm:g} cm"]
    found = [result.statistics(steps) for steps in result.steps]
    rows = [
        [steps.title, f"{one['count']:,}", f"{one['min_cm']:.2f}", f"{one['max_cm']:.2f}", f"{one['over_threshold']:,}"]
        for steps, one in zip(result.steps, found, strict=True)
    ]
    if "published_over_threshold" in found[0]:
        header.append("published")
        for row, one in zip(rows, found, strict=True):
            row.append(str(one.get("published_over_threshold", "–")))
    return [header, *rows]


def hot_spots(result: Homogeneity, limit: int | None = None) -> list[list[str]]:
    titles = {(steps.direction, steps.component): steps.title for steps in result.steps}
    where = ["Place", "φ", "λ", "nodes on land"] if result.projection else ["x", "y"]
    rows = []
    for number, spot in enumerate(result.hot_spots[:limit], 1):
        place = [f"{spot.x:.1f}", f"{spot.y:.1f}"]
        if spot.place:
            place = [spot.place, f"{spot.lat:.3f}", f"{spot.lon:.3f}", str(spot.land_nodes)]
        rows.append(
            [str(number), *place, str(spot.steps), f"{spot.peak_cm:.2f}", titles[spot.direction, spot.component]]
        )
    return [["#", *where, "steps", "peak cm", "peak in"], *rows]


def methods(result: Homogeneity) -> list[list[str]]:
    found = result.method_distances()
    rows = [[method, f"{one['median_m']:.2f}", f"{one['max_m']:.2f}"] for method, one in found.items()]
    return [["Distance from official, on land", "median m", "max m"], *rows]


def sites(result: Homogeneity, limit: int | None = None) -> list[list[str]]:
    """The roughest first."""
    rows = [
        [
            site.id,
            "–" if site.roughness_cm is None else f"{site.roughness_cm:.1f}",
            "–" if site.land_percentile is None else f"{site.land_percentile:.1f}%",
            _ADVICE[site.advice],
        ]
        for site in sorted(result.sites, key=lambda site: -(site.roughness_cm or 0))[:limit]
    ]
    return [["Site", "roughness cm", "land that is smoother", "advice"], *rows]


def site_verdict(result: Homogeneity) -> str:
    rated = [site for site in result.sites if site.roughness_cm is not None]
    rough = sum(site.advice == "check" for site in rated)
    steps = f"steps over {result.threshold_cm:g} cm"
    if not rated:
        return "No site is on the grid, so it says nothing about them."
    rest = f" Not on the grid: {len(result.sites) - len(rated):,}." if len(rated) < len(result.sites) else ""
    where = "the site" if len(rated) == 1 else f"{rough or 'any'} of {len(rated)} sites"
    if rough:
        return f"The grid has {steps} at {where}: check on a trig point there.{rest}"
    return f"The grid has no {steps} at {where}.{rest}"
