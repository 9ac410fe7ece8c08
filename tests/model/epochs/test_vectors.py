"""Every row of vectors.csv, which gives the source of each."""

import csv
from pathlib import Path

import numpy as np
import pytest

from egsa87 import Status
from egsa87.model.job import Call
from egsa87.model.operation import Operation

with (Path(__file__).parents[2] / "data" / "epochs" / "vectors.csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))


def rows(*kinds):
    return pytest.mark.parametrize("row", [pytest.param(row, id=row["id"]) for row in ROWS if row["kind"] in kinds])


def point(row, side):
    return np.array([float(row[axis + side]) for axis in "xyz"])


def moved(start, source, target, epoch):
    told = []
    operation = Operation(f"{source}-xyz", f"{target}-xyz", options={"epoch": epoch})
    result = operation.transform(*start, call=Call(notice=told.append))
    assert result.status is Status.APPROXIMATE
    return np.array([result.x, result.y, result.z]), " ".join(notice.text for notice in told)


def check_both_ways(row):
    there, _ = moved(point(row, "1"), row["frame1"], row["frame2"], row["epoch1"])
    assert np.linalg.norm(there - point(row, "2")) < float(row["tolerance_m"])
    home, _ = moved(there, row["frame2"], row["frame1"], row["epoch1"])
    assert np.linalg.norm(home - point(row, "1")) < 1e-5


def gap(row):
    (one, _), (two, told) = (moved(point(row, n), row[f"frame{n}"], "htrs07", row[f"epoch{n}"]) for n in "12")
    return np.linalg.norm(np.cross(two - one, one / np.linalg.norm(one))), told


def test_no_kind_of_row_is_left_out():
    assert {row["kind"] for row in ROWS} == {"frame", "anchor", "chain", "pair", "event"}


@rows("frame", "anchor")
def test_where_no_velocity_enters_the_file_is_not_needed(row, official_data):
    if row["note"] == "Kastellorizo":  # the island's edge is drawn in HTRS07
        official_data("velocities")
    check_both_ways(row)


@rows("chain")
def test_the_whole_chain(row, official_data):
    official_data("velocities")
    check_both_ways(row)


@rows("pair")
def test_a_real_station_at_two_epochs_meets_itself(row, official_data):
    official_data("velocities")
    assert gap(row)[0] < float(row["tolerance_m"])
    assert gap(row)[0] == pytest.approx(float(row["computed_gap_m"]), abs=3e-4)


@rows("event")
def test_a_station_that_spans_an_earthquake_misses_and_is_warned_of(row, official_data):
    official_data("velocities")
    missed, told = gap(row)
    assert missed == pytest.approx(float(row["computed_gap_m"]), abs=float(row["tolerance_m"]))
    place, year = row["note"].split("spans ")[1].split(";")[0].split("-")
    assert place.title() in told and year in told
