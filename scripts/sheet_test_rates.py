"""Measure how often the test of `egsa87 sheets` finds steps in simulated fields, with and without planted ones.

    python scripts/sheet_test_rates.py [RUNS]

It prints the table in docs/consistency.md. Every field is seeded, and has 1.5 cm of noise in each component.
"""

import sys

import numpy as np

from egsa87.analysis.map_sheets.border_steps import border_test

SHEET = np.array([22e3, 27.7e3])  # 15′ × 15′ in the middle of Greece
LAYOUTS = {"8 × 8 sheets, 8 points each": (8, 8, 8), "4 × 4, 8 each": (4, 4, 8), "2 × 2, 40 each": (2, 2, 40)}
LEVELS = (0.05, 0.01)


def correlated(rng, places, sigma, length, smoothness):
    """A Matérn field of vectors, as a sum of random waves. A smoothness of 0.5 is the exponential covariance."""
    waves = rng.normal(size=(2, 400)) / np.sqrt(rng.chisquare(2 * smoothness, 400) / (2 * smoothness)) / length
    return (
        sigma * np.sqrt(2 / 400) * np.cos(places @ waves + rng.uniform(0, 2 * np.pi, 400)) @ rng.normal(size=(400, 2))
    )


def datum_like(rng, places):
    return correlated(rng, places, 0.4, 100e3, 1.5)


def along_the_borders(rng, places):
    """Waves that run west to east only, so that the pairs across meridians see all the change."""
    return 0.5 * np.sin(places[:, :1] / 20e3 + rng.uniform(0, 2 * np.pi, 2))


def patchy(rng, places):
    """Rough in some regions, smooth in others, and one pillar in thirty off by some 20 cm."""
    rough = np.exp(correlated(rng, places, 0.7, 40e3, 5)[:, :1]) * correlated(rng, places, 0.05, 15e3, 1)
    return datum_like(rng, places) + rough + (rng.random((len(places), 1)) < 1 / 30) * rng.normal(0, 0.15, places.shape)


def every_sheet(sigma):
    return lambda rng, places, sheet: datum_like(rng, places) + rng.normal(0, sigma, (sheet.max() + 1, 2))[sheet]


def one_sheet(size):
    return lambda rng, places, sheet: datum_like(rng, places) + np.outer(sheet == rng.choice(sheet), [0.6, 0.8]) * size


FIELDS = {
    "noise alone": lambda rng, places, _: 0 * places,
    "smooth: 40 cm over 100 km": lambda rng, places, _: datum_like(rng, places),
    "rough: 15 cm over 25 km, exponential": lambda rng, places, _: correlated(rng, places, 0.15, 25e3, 0.5),
    "waves along the borders": lambda rng, places, _: along_the_borders(rng, places),
    "patchy, with bad pillars": lambda rng, places, _: patchy(rng, places),
    "smooth, every sheet moved, σ = 3 cm": every_sheet(0.03),
    "smooth, every sheet moved, σ = 5 cm": every_sheet(0.05),
    "smooth, every sheet moved, σ = 10 cm": every_sheet(0.10),
    "smooth, one sheet moved by 20 cm": one_sheet(0.20),
}


def p_value(seed, field, columns, rows, per_sheet):
    rng = np.random.default_rng(seed)
    sheet = np.repeat(np.arange(columns * rows), per_sheet)
    places = (np.column_stack([sheet % columns, sheet // columns]) + rng.random((sheet.size, 2))) * SHEET
    return border_test(places, field(rng, places, sheet) + rng.normal(0, 0.015, places.shape), sheet).p_value


def main(runs):
    print(f"| Field | {' | '.join(LAYOUTS)} |\n|{'---|' * (len(LAYOUTS) + 1)}")
    for row, (name, field) in enumerate(FIELDS.items()):
        found = [np.array([p_value((row, run), field, *layout) for run in range(runs)]) for layout in LAYOUTS.values()]
        cells = (" / ".join(f"{np.mean(values <= level):.0%}" for level in LEVELS) for values in found)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
