"""Published and independently computed values, on the real table."""

import csv
from pathlib import Path

import numpy as np
import pytest

from egsa87 import Transformer
from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE

pytestmark = pytest.mark.filterwarnings("ignore:the data:UserWarning")

with (Path(__file__).parents[2] / "data" / "old-datums-vectors.csv").open(encoding="utf-8") as file:
    VECTORS = list(csv.DictReader(file))


def named(system, sheet_or_zone):
    return {"hatt": "hatt:{}", "tm3": "tm3-{}", "ed50-utm": "ed50-utm{}"}.get(system, system).format(sheet_or_zone)


@pytest.mark.parametrize("vector", VECTORS, ids=lambda row: "{source_system} {sheet_or_zone} {in_east}".format(**row))
def test_vector(vector, official_data):
    source, target = (named(vector[end], vector["sheet_or_zone"]) for end in ("source_system", "target_system"))
    if "hatt" in source + target or target == "egsa87":
        official_data("hatt")
    transformer, x, y = Transformer(source, target), float(vector["in_east"]), float(vector["in_north"])
    unit = METRES_PER_DEGREE if target in ("wgs84", "old-geo") else 1
    for result in (transformer.transform(x, y), transformer.transform([x], [y])):
        for value, expected in ((result.x, vector["expected_east"]), (result.y, vector["expected_north"])):
            assert not expected or np.abs(value - float(expected)) * unit <= float(vector["tolerance_m"])
        if "sheet " in vector["source"] and "through" in vector["source"]:
            assert Transformer(source, "hatt").transform(x, y).sheet.split("-")[0] == vector["source"].split()[2].strip(
                ";"
            )
