import csv
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from egsa87.model.epochs import earthquakes
from egsa87.model.epochs.velocities import OUTLIERS, Field, Sites, read_sites
from egsa87.model.epochs.velocity_table import Table

ROOT = Path(__file__).parents[3]


def test_athens_moves_as_computed_apart(field):
    assert np.multiply(field.at(23.7267, 37.9715), 1000) == pytest.approx([8.095, -11.700], abs=0.001)


def test_the_script_finds_the_same_outliers_and_the_error_in_the_docs(velocities, capsys):
    runpy.run_path(str(ROOT / "scripts" / "velocity_errors.py"), run_name="__main__")
    first, second = capsys.readouterr().out.splitlines()
    assert first.startswith("1,150 sites") and set(first.split(": ")[1].split()) == OUTLIERS
    assert re.search(r"median 2\.4, 95% 8\.4", second)
    assert len(read_sites(velocities.read_bytes()).names) == 1140


def test_the_scripts_short_cut_is_a_real_leaving_out(velocities):
    script = runpy.run_path(str(ROOT / "scripts" / "velocity_errors.py"))
    every = script["all_sites"]()
    sites = without(every, np.flatnonzero(every.longitude > 22.2))
    for site in (3, sites.names.index("PYL1_GPS")):
        others = without(sites, [site])
        matrix, values = script["equations"](others)
        field = Field(without(others, script["outliers"](np.linalg.inv(matrix), values)))
        predicted = np.multiply(field.at(sites.longitude.item(site), sites.latitude.item(site)), 1000)
        assert script["errors_left_out"](sites, [site]) == pytest.approx(
            [np.hypot(*(predicted - sites.velocity[site]))]
        )


def without(sites, indexes):
    names, *arrays = (np.delete(column, indexes, axis=0) for column in sites)
    return Sites(names.tolist(), *arrays)


def test_the_table_is_within_4_mm_at_any_epoch_and_covers_the_same_points(field, velocities):
    rng, sites = np.random.default_rng(2), read_sites(velocities.read_bytes())
    longitude = np.concatenate([sites.longitude, rng.uniform(18.9, 30.1, 20_000), [19, 30, 30, np.nan]])
    latitude = np.concatenate([sites.latitude, rng.uniform(34.4, 42.1, 20_000), [41, 37, 42, 38]])
    exact, quick = np.array(field.at(longitude, latitude)), np.array(Table(field).at(longitude, latitude))
    assert np.array_equal(np.isnan(exact), np.isnan(quick)) and 1000 < np.isnan(exact[0]).sum() < 10_000
    assert np.nanmax(np.hypot(*(exact - quick))) * (2040 - 2007.5) < 0.004


with (ROOT / "tests" / "data" / "epochs" / "events.csv").open(encoding="utf-8") as file:
    EVENTS = list(csv.DictReader(file))


@pytest.mark.parametrize("event", EVENTS, ids=lambda event: event["id"])
def test_an_event_is_named_within_its_radius_from_its_day_on(event):
    import pyproj

    day = earthquakes.decimal_year(event["date"])

    def told(share, epoch):
        metres = float(event["radius_km"]) * 1000 * share
        starts = ([float(event[axis])] * 4 for axis in ("lon", "lat"))
        points = zip(*pyproj.Geod(ellps="GRS80").fwd(*starts, [0, 45, 90, 270], [metres] * 4)[:2], strict=True)
        return [any(event["date"] in told.text for told in earthquakes.warnings_for(*at, epoch)) for at in points]

    assert all(told(0.99, day))
    assert not any(told(1.01, 2030.0) + told(0.5, day - 0.001))
