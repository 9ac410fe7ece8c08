"""The real QGIS window, on a virtual screen."""

import json
import math
import os
import shutil
import subprocess
from pathlib import Path

import pyproj
import pytest

import egsa87
from tests.qgis_plugin import profiles
from tests.qgis_plugin.test_layers import EXAMPLE, EXAMPLE_EGSA87, KASTELLORIZO, points


def test_each_part_in_the_window(plugin_zip, program, official_geoid, official_data, server, tmp_path):
    official_data("hatt")
    shutil.copy(plugin_zip, tmp_path / "plugin.zip")
    points(tmp_path / "example.geojson", EXAMPLE)
    # Whatever QGIS asks of the network goes to the test's own server, which notes it.
    proxy = f"[proxy]\nproxyEnabled=true\nproxyType=HttpProxy\nproxyHost=127.0.0.1\nproxyPort={server.server_port}\n"
    environment = profiles.make(tmp_path / "home", settings=proxy) | profiles.ours() | {"QT_QPA_PLATFORM": "xcb"}
    options = ["--nologo", "--noversioncheck", "--code", Path(__file__).with_name("in_window.py")]
    command = [program("xvfb-run"), "-a", "-s", "-screen 0 1280x800x24", profiles.program("qgis"), *options]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert (tmp_path / "seen.json").exists(), done.stderr
    seen = json.loads((tmp_path / "seen.json").read_text(encoding="utf-8"))
    assert not seen["crash"], seen["crash"]

    assert "correction grids" in seen["offer"] and not seen["on without grids"]
    assert server.asked == [os.environ["EGSA87_GRID_URL"]]
    assert {"htrs07", "tm3-west", "itrf2020", "hatt:86"} <= set(seen["systems"])
    assert seen["transformed"] == pytest.approx(["EPSG:2100", *EXAMPLE_EGSA87], abs=0.001)

    plain_shift = pyproj.Transformer.from_crs(4326, 2100, always_xy=True).transform
    height = egsa87.Transformer("htrs07", "egsa87", heights="orthometric").transform(*EXAMPLE).z
    assert seen["copied"] == f"566296.538\t4529332.307\t{height:.3f}"
    assert seen["clicked"]["htrs07"] == "40.914973911 24.789053414 51.610"
    assert seen["clicked"]["sheet"] == "1 Άβδηρα"  # 1° to 1°15′ east of Athens
    off, off_when_on = (float(seen[key]["qgis"].split()[0]) for key in ("clicked", "clicked when on"))
    assert off == pytest.approx(math.dist(plain_shift(*EXAMPLE[:2]), EXAMPLE_EGSA87), abs=0.002)
    assert off_when_on < 0.01

    for key in ("on", "base map", "later CRS", "reopened"):
        assert math.dist(seen[key], EXAMPLE_EGSA87) < 0.01, key
    assert math.dist(seen["Kastellorizo"], plain_shift(*KASTELLORIZO)) < 0.01
    for key in ("undone", "undone on the map"):
        assert math.dist(seen[key], plain_shift(*EXAMPLE[:2])) < 0.001, key
    assert seen["left"] == ["+proj=affine +xoff=1"] and not seen["undo in a new project"]
    assert len(seen["algorithms"]) == 6 and seen["unloaded"]
