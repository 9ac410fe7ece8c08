"""The zip itself, and qgis_process with it."""

import ast
import configparser
import json
import subprocess
import sys
import zipfile
from pathlib import Path
from unittest.mock import Mock

import pytest

import egsa87
import egsa87.qgis
from tests.qgis_plugin import profiles
from tests.qgis_plugin.test_layers import EXAMPLE, EXAMPLE_EGSA87, points, vertices

PACKAGE = Path(egsa87.__file__).parent


def test_it_holds_the_package_itself_and_no_data(plugin_zip):
    assert plugin_zip.stat().st_size < 5e6
    with zipfile.ZipFile(plugin_zip) as archive:
        files = {name.removeprefix("egsa87/"): archive.read(name) for name in archive.namelist()}
    metadata = configparser.ConfigParser()
    metadata.read_string(files.pop("metadata.txt").decode())
    assert metadata["general"]["version"] == egsa87.__version__ and metadata["general"]["icon"] in files
    assert files.pop("LICENSE") and files.pop("__init__.py").startswith((PACKAGE / "__init__.py").read_bytes())
    assert [name for name, content in files.items() if content != (PACKAGE / name).read_bytes()] == []
    others = {name for name in files if not name.endswith((".py", ".svg"))}
    land = {f"model/land/{name}" for name in ("COPYING", "COPYING.LESSER", "README.md", "land.json")}
    assert others == {"locale/el/egsa87.po", *land}


def test_qt_comes_through_qgis():
    assert [path.name for path in (PACKAGE / "qgis").rglob("*.py") if b" PyQt" in path.read_bytes()] == []


def test_an_old_python_is_told_what_it_needs(monkeypatch):
    for name in ("__init__.py", "exports.py", "qgis/__init__.py"):
        ast.parse((PACKAGE / name).read_bytes(), feature_version=(3, 7))
    iface = Mock()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 9, 5))
        egsa87.qgis.classFactory(iface).initGui()
    assert "needs Python 3.11 or later, and this QGIS has 3.9" in iface.messageBar().pushCritical.call_args[0][1]


def test_qgis_process_runs_it(plugin_zip, official_grids, tmp_path):
    source, output = points(tmp_path / "σημεία.geojson", EXAMPLE), tmp_path / "ΕΓΣΑ.gpkg"
    words = ["--json", "run", "egsa87:transform", "--", f"INPUT={source}", "TO=egsa87", f"OUTPUT={output}"]
    environment = profiles.make(tmp_path / "home", plugin_zip) | profiles.ours()
    done = subprocess.run([profiles.program("qgis_process"), *words], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["results"] == {"OUTPUT": str(output)}
    assert vertices(output)[0, :2] == pytest.approx(EXAMPLE_EGSA87, abs=0.001)
