"""Repeat the campaign behind the official model, on simulated points.

    python examples/simulated_campaign.py [FOLDER]

The real campaign's points are not public. Here the official model stands in for the truth: 2,470 random places on land
get their ΕΓΣΑ87 coordinates from it, and GNSS noise is added to their HTRS07 ones. Seven parameters and 2 km grids are
fitted to them and judged at 743 other points, simulated in the same way. With FOLDER, two reports are written there.

It needs the official grids and the [analysis] extra.
"""

import sys
from pathlib import Path

import numpy as np

import egsa87
from egsa87.analysis import evaluate, fit, make_pairs, on_land

NOISE = 0.015  # metres: the standard deviation of each of E, N and h


def simulate(count, rng):
    """Common points on land, as measured and without noise. Kastellorizo, on its own datum, is east of the range."""
    lon, lat = rng.uniform(19.3, 28.25, 10 * count), rng.uniform(34.8, 41.75, 10 * count)
    chosen = np.flatnonzero(on_land(lon, lat))[:count]
    true = lon[chosen], lat[chosen], rng.uniform(40, 1500, count)
    pillars = egsa87.Transformer("htrs07", "egsa87").transform(*true)
    plane = egsa87.Transformer("htrs07", "tm07").transform(*true)
    exact = np.array([plane.x, plane.y, plane.z])
    measured = exact + rng.normal(0, NOISE, exact.shape)
    return [make_pairs(gnss, (pillars.x, pillars.y, pillars.z), "tm07", "egsa87") for gnss in (measured, exact)]


def main(folder=None):
    rng = np.random.default_rng(2007)
    campaign, _ = simulate(2470, rng)
    control, exact_control = simulate(743, rng)

    fitted = fit(campaign, "helmert", grid=2000)
    print(f"Seven parameters fitted to {fitted.count} simulated points:")
    for name, value in fitted.parameters.items():
        print(f"  {name} {value:10.3f} +- {fitted.standard_errors[name]:.3f}")
    print(f"Residuals: rms {fitted.rms:.3f} m, largest {fitted.errors.max():.3f} m")
    print(f"With 2 km grids: cv_rms {fitted.cv_rms:.3f} m")

    checked = evaluate(control, model=fitted.model)
    print(f"\nError at {checked.count} other simulated points, in metres, beside the paper's at its real ones:")
    columns = {
        "without noise": evaluate(exact_control, model=fitted.model).statistics,
        "as measured": checked.statistics,
        "published": checked.to_dict()["published"],
    }
    print(" " * 6 + "".join(f"{title:>15}" for title in columns))
    for name in ("min", "p50", "p90", "p95", "p99", "max"):
        print(name.replace("p50", "median").ljust(6) + "".join(f"{column[name]:15.3f}" for column in columns.values()))

    if folder:
        from egsa87.reports import evaluation_report, fit_report

        folder.mkdir(parents=True, exist_ok=True)
        fit_report(fitted, "Simulated points").save(folder / "simulated-fit.html")
        evaluation_report(checked, "Simulated points").save(folder / "simulated-evaluation.html")
        print(f"\nWrote simulated-fit.html and simulated-evaluation.html in {folder}")


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]) if sys.argv[1:] else None)
    except egsa87.Egsa87Error as error:
        sys.exit(f"error: {error}")
