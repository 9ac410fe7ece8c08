"""The words and tables of `homogeneity`, for the terminal and the report alike. A table's first row is its header."""

from egsa87.analysis.roughness.homogeneity import Homogeneity
from egsa87.wording import number, tr, trn

_ADVICE = {
    "check": tr("check on a trig point"),
    "smooth": tr("smooth"),
    "kastellorizo": tr("Kastellorizo has no grid"),
    "outside": tr("outside the grid"),
}


def subject(result: Homogeneity) -> str:
    rows, columns = result.corrections.east.values.shape
    name = tr("The official grids") if result.official else result.name
    return tr(
        "{name}: {rows} × {columns} nodes, {step:g} m apart",
        name=name,
        rows=rows,
        columns=columns,
        step=result.corrections.east.step,
    )


def statistics(result: Homogeneity) -> list[list[str]]:
    header: list[str] = [
        tr("Step"),
        tr("count"),
        tr("min cm"),
        tr("max cm"),
        tr("over {threshold:g} cm", threshold=result.threshold_cm),
    ]
    found = [result.statistics(steps) for steps in result.steps]
    rows = [
        [
            steps.title,
            number(one["count"]),
            f"{one['min_cm']:.2f}",
            f"{one['max_cm']:.2f}",
            number(one["over_threshold"]),
        ]
        for steps, one in zip(result.steps, found, strict=True)
    ]
    if "published_over_threshold" in found[0]:
        header.append(tr("published"))
        for row, one in zip(rows, found, strict=True):
            row.append(str(one.get("published_over_threshold", "–")))
    return [header, *rows]


def hot_spots(result: Homogeneity, limit: int | None = None) -> list[list[str]]:
    titles = {(steps.direction, steps.component): steps.title for steps in result.steps}
    where = [tr("Place"), "φ", "λ", tr("nodes on land")] if result.projection else ["x", "y"]
    rows = []
    for rank, spot in enumerate(result.hot_spots[:limit], 1):
        place = [f"{spot.x:.1f}", f"{spot.y:.1f}"]
        if spot.place:
            place = [spot.place, f"{spot.lat:.3f}", f"{spot.lon:.3f}", str(spot.land_nodes)]
        rows.append([str(rank), *place, str(spot.steps), f"{spot.peak_cm:.2f}", titles[spot.direction, spot.component]])
    return [["#", *where, tr("steps"), tr("peak cm"), tr("peak in")], *rows]


def methods(result: Homogeneity) -> list[list[str]]:
    found = result.method_distances()
    rows = [[method, f"{one['median_m']:.2f}", f"{one['max_m']:.2f}"] for method, one in found.items()]
    return [[tr("Distance from official, on land"), tr("median m"), tr("max m")], *rows]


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
    return [[tr("Site"), tr("roughness cm"), tr("land that is smoother"), tr("advice")], *rows]


def site_verdict(result: Homogeneity) -> str:
    rated = [site for site in result.sites if site.roughness_cm is not None]
    rough = sum(site.advice == "check" for site in rated)
    if not rated:
        return tr("No site is on the grid, so it says nothing about them.")
    values = {"threshold": result.threshold_cm, "rough": rough}
    if rough:
        verdict = trn(
            "The grid has steps over {threshold:g} cm at the site: check on a trig point there.",
            "The grid has steps over {threshold:g} cm at {rough:,} of {count:,} sites: check on a trig point there.",
            len(rated),
            **values,
        )
    else:
        verdict = trn(
            "The grid has no steps over {threshold:g} cm at the site.",
            "The grid has no steps over {threshold:g} cm at any of {count:,} sites.",
            len(rated),
            **values,
        )
    rest = len(result.sites) - len(rated)
    return verdict + " " + tr("Not on the grid: {count:,}.", count=rest) if rest else verdict
