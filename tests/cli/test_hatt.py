import json
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from tests import hatt_table
from tests.hatt_table import from_hatt

POINT = ("point", 5000, 9000, "--from", "hatt:10", "--to", "egsa87")
LINE = "E {:.3f}  N {:.3f}  approximate\n".format(*from_hatt(0, 5000, 9000))


@pytest.fixture
def table(monkeypatch, tmp_path_factory):
    hatt_table.use(monkeypatch, tmp_path_factory)


@pytest.mark.parametrize(
    ("query", "systems"),
    [
        ("λιμνουλα", ["10"]),
        ("20", ["20-north", "20-south"]),
        ("Πλαστίς", ["12", "13"]),
        ("37.9 23.6", ["10"]),
        ("37 54 23 36", ["10"]),
        ("4195000 465000", ["10"]),
        ("37.45 -0.15", ["10", "11"]),
        ("37d57,0d03", ["12"]),
        ("-1.900,5 9000 --from hatt:10", ["11"]),
    ],
)
def test_sheets_are_found(cli, table, query, systems):
    found = json.loads(cli("hatt", *query.split(), "--json").stdout)
    assert [sheet["system"] for sheet in found] == [f"hatt:{system}" for system in systems]


def test_the_centre_is_shown_and_misses_are_said(cli, table):
    assert cli("hatt", 10).stdout.splitlines()[1].split()[:4] == ["hatt:10", "Λιμνούλαι", "37°45′", "-0°15′"]
    assert len(cli("hatt").stdout.splitlines()) == 1 + len(hatt_table.ROWS)
    assert "closest" in cli("hatt", "Λιμν").stderr
    assert [cli("hatt", *query.split()).exit_code for query in ("zzz", "41 21", "--what")] == [1, 1, 2]


def test_point_names_the_sheet(cli, table):
    done = cli(*POINT)
    assert (done.stdout, "10 Λιμνούλαι" in done.stderr, "2 m" in done.stderr) == (LINE, True, False)
    back = ("point", *from_hatt(0, 5000, 9000), "--to", "hatt")
    assert cli(*back).stdout == "x 5000.000  y 9000.000  hatt:10-Λιμνούλαι  approximate\n"
    assert json.loads(cli(*back, "--json").stdout)["sheet"] == "10-Λιμνούλαι"


def test_the_table_is_installed_by_hand_and_verified(cli, monkeypatch, tmp_path):
    path = hatt_table.trust(monkeypatch, tmp_path)
    assert "grids fetch hatt" in cli(*POINT).stderr
    assert cli("grids", "install", path, "--grid-dir", tmp_path / "own").exit_code == 0
    assert cli(*POINT, "--grid-dir", tmp_path / "own").stdout == LINE
    assert cli("grids", "install", path).exit_code == 0
    assert json.loads(cli("grids", "status", "--json").stdout)["hatt"] == "verified"
    path.write_bytes(path.read_bytes().replace(b"0.5", b"0.6"))
    assert "altered" in cli(*POINT, "--grid-dir", tmp_path).stderr


@pytest.mark.parametrize("job", ["point", "file", "prj", "folder"])
def test_the_table_is_downloaded_at_first_need(cli, monkeypatch, tmp_path, data_folder, job):
    path = hatt_table.trust(monkeypatch, tmp_path)
    (source := tmp_path / "in" / "a.csv").parent.mkdir()
    source.write_text("id,x,y\n1,5000,9000\n")
    words = {
        "point": POINT,
        "file": ("convert", source, *POINT[3:]),
        "prj": ("convert", tmp_path / "a.shp", *POINT[5:], "-o", tmp_path / "b.shp"),
        "folder": ("convert", source.parent, *POINT[3:], "-o", tmp_path / "out", "--jobs", 1),
    }[job]
    if job == "prj":
        cli("convert", source, *POINT[3:5], "--to", "hatt:10", "-o", words[1], "--grid-dir", tmp_path)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("EGSA87_HATT_URL", f"http://127.0.0.1:{server.server_port}/{path.name}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("EGSA87_OFFLINE")
        done = cli(*words)
        server.shutdown()
    assert (done.exit_code, "Downloading the table" in done.stderr) == (0, True), done.stderr
    assert (data_folder / path.name).is_file()
