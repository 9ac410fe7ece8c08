"""Values printed by others: the worked example of the official text, and a field controller's own results."""

import re

import numpy as np
import pytest

from egsa87 import Transformer
from egsa87.model.explain import explain
from egsa87.model.operation import Operation

XYZ = (4382064.771, 2023782.319, 4155326.131)
# [K08], to 1 mm. Its X in the second row of the inverse reads .810, a misprint: the rows after it follow from .807.
FORWARD = {
    "equation": (4382266.647, 2023708.046, 4155081.709),
    "projected": (566296.660, 4529332.491, 6.501),
    "look-up": (566446.108, 2529618.096),
    "corrections-added": (-0.122, -0.184),
    "result": (566296.538, 4529332.307, 6.501),
}
INVERSE = {
    "geocentric": (4382266.807, 2023707.984, 4155081.570),
    "equation-negated": (4382064.931, 2023782.257, 4155325.993),
    "projected": (566445.986, 2529617.912, 51.610),
    "result": (566446.108, 2529618.096, 51.610),
}


@pytest.mark.parametrize(
    ("source", "target", "point", "printed", "angles"),
    [
        ("htrs07-xyz", "egsa87", XYZ, FORWARD, ("40°54′44.68247″", "24°47′14.08874″")),
        ("egsa87", "tm07", FORWARD["result"], INVERSE, ("40°54′53.90608″", "24°47′20.59229″")),
    ],
)
def test_the_worked_example_holds_at_every_step(official_grids, source, target, point, printed, angles):
    steps = {step.code: [text for _, text in step.values] for step in explain(Operation(source, target), *point)}
    for code, values in printed.items():
        assert list(map(float, steps[code])) == pytest.approx(values, abs=0.001), code
    assert tuple(text.split()[0] for text in steps["result-geographic"]) == angles


def test_the_equation_alone_gives_the_printed_uncorrected_point():
    result = Transformer("htrs07-xyz", "egsa87", method="helmert").transform(*XYZ)
    assert (result.x, result.y, result.z) == pytest.approx(FORWARD["projected"], abs=0.001)


@pytest.mark.parametrize(("h", "printed"), [(200, (566446.104, 2529618.087)), (500, (566446.097, 2529618.074))])
def test_the_printed_effect_of_height(official_grids, h, printed):
    result = Transformer("egsa87", "tm07").transform(566296.538, 4529332.307, h)
    assert (result.x, result.y) == pytest.approx(printed, abs=0.001)


def test_a_field_controller_agrees_both_ways(official_grids, official_geoid, real):
    text = (real / "controller-htrs07.txt").read_text(encoding="utf-8")
    numbers = np.array([re.findall(r"[\d.]+", line.split(",", 1)[1]) for line in text.splitlines()], float)
    lat, lon, h = numbers[:, :3] @ (1, 1 / 60, 1 / 3600), numbers[:, 3:6] @ (1, 1 / 60, 1 / 3600), numbers[:, 6]
    e, n, sea_level = np.loadtxt(real / "controller-egsa87.txt", delimiter=",", usecols=(1, 2, 3), max_rows=100).T
    transformer = Transformer("htrs07", "egsa87", heights="orthometric")
    result = transformer.transform(lon, lat, h)
    assert e.size == 100
    assert np.hypot(result.x - e, result.y - n).max() < 0.002
    assert np.abs(result.z - sea_level).max() < 0.004
    assert np.abs(transformer.inverse.transform(e, n, sea_level).z - h).max() < 0.004
