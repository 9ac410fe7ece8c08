"""geodesy/ and model/ run on NumPy 1.24 and the standard library alone, as inside QGIS."""

import ast
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import egsa87
from tests import reference

PACKAGE = Path(egsa87.__file__).parent
DEBIAN_PYTHON = "/usr/bin/python3"
OWN = ("egsa87.geodesy", "egsa87.model", "egsa87.errors", "egsa87.wording")

SCRIPT = """
import importlib, json, pickle, pkgutil, sys
import numpy as np
import egsa87, egsa87.geodesy, egsa87.model

for name in ("llvmlite", "pyproj", "scipy", "tifffile", "platformdirs"):
    sys.modules[name] = None
for package in (egsa87.geodesy, egsa87.model):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(module.name)
there = pickle.loads(pickle.dumps(egsa87.Transformer("htrs07", "egsa87", heights="orthometric")))
found = []
for count in (0, 3, 300_000):
    result = there.transform(*(np.full(count, value) if count else value for value in (23.7, 38.0, 100.0)))
    home = there.inverse.transform(result.x, result.y, result.z)
    found.append([np.ravel(values)[-1] for values in (result.x, result.y, home.z)])
print(json.dumps({"found": found, "scale": egsa87.point_scale(500_000.0, 4.2e6).scale}))
"""


def test_debians_own_python_transforms(official_grids, official_geoid, tmp_path):
    if not Path(DEBIAN_PYTHON).exists() or subprocess.run([DEBIAN_PYTHON, "-c", "import numpy"]).returncode:
        pytest.skip("needs Debian's python3-numpy")
    (tmp_path / "egsa87").symlink_to(PACKAGE)
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([DEBIAN_PYTHON, "-W", "error", "-c", SCRIPT], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    answer = json.loads(done.stdout)
    expected = *reference.forward(official_grids, 23.7, 38.0, 100.0)[:2], 100.0
    assert np.abs(np.array(answer["found"]) - expected).max() < 1e-4
    assert answer["scale"] == pytest.approx(0.9996, abs=1e-9)


def imported_on_loading(node):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield node.module
    elif not isinstance(node, ast.FunctionDef):
        for child in ast.iter_child_nodes(node):
            yield from imported_on_loading(child)


def test_nothing_else_is_imported_until_it_is_used():
    paths = [path for folder in ("geodesy", "model") for path in (PACKAGE / folder).rglob("*.py")]
    names = {name for path in paths for name in imported_on_loading(ast.parse(path.read_bytes()))}
    assert {name.split(".")[0] for name in names if not name.startswith(OWN)} - sys.stdlib_module_names == {"numpy"}
