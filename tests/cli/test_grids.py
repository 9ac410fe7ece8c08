"""Getting the grids. Every download here comes from a server on the loopback address."""

import hashlib
import json
import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import egsa87
from egsa87.cli.need_grids import with_grids
from egsa87.installation import download
from egsa87.model.datasets import DATASETS, Dataset
from egsa87.model.store import search_folders
from tests import reference

POINT = ("point", 38, 23.7, "--to", "egsa87", "--json")
TABLE = b"a simulated table"


@pytest.fixture
def server(trust_synthetic, tmp_path, monkeypatch):
    archive = Path(shutil.make_archive(tmp_path / "all", "zip", trust_synthetic.grid_dir.parent, "grids")).read_bytes()
    release = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            server.path = self.path
            if server.fault == "silent":
                release.wait(10)
                return
            body = b"<html>Sign in</html>" if server.fault == "page" else TABLE if "table" in self.path else archive
            self.send_response(404 if server.fault == "missing" else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:5000] if server.fault in ("cut", "missing", "large") else body)

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.fault, server.url = 0, None, f"http://127.0.0.1:{server.server_port}/grids.zip"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("EGSA87_GRID_URL", server.url)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("EGSA87_OFFLINE")
    yield server
    release.set()
    server.shutdown()
    server.server_close()


def test_the_command_fetches_on_first_need_and_once(cli, server, trust_synthetic):
    first, second = cli(*POINT), cli(*POINT)
    assert "Hellenic Cadastre" in first.stderr and server.url in first.stderr
    expected = reference.forward(trust_synthetic.grid_dir, 23.7, 38.0, 0.0)[0]
    assert json.loads(first.stdout)["x"] == json.loads(second.stdout)["x"] == pytest.approx(expected, abs=1e-5)
    assert server.requests == 1


def test_standard_input_survives_the_fetch(cli, server):
    done = cli("convert", "-", "--to", "egsa87", "--format", "json", input="id,lat,lon\nA,38.0,23.7\n")
    assert [(row["id"], row["status"]) for row in json.loads(done.stdout)] == [("A", "official")]


def test_nothing_is_fetched_without_need_or_offline(cli, server, monkeypatch):
    assert cli("point", 36.1445, 29.5845, "--to", "egsa87").exit_code == 0
    assert cli("point", 38, 23.7, "--to", "tm07").exit_code == 0
    with pytest.raises(egsa87.GridsMissingError):
        egsa87.Transformer("htrs07", "egsa87").transform(23.7, 38.0)
    monkeypatch.setenv("EGSA87_OFFLINE", "1")
    assert [cli(*words).exit_code for words in (POINT, ("grids", "fetch"), ("grids", "install", server.url))] == [1] * 3
    assert server.requests == 0


def test_the_library_fetches_when_asked_and_reports_progress(server, data_folder):
    calls = []
    egsa87.fetch_grids(progress=lambda done, total: calls.append((done, total)))
    assert egsa87.grid_status().in_use == data_folder
    assert calls[0][0] < calls[-1][0] == calls[-1][1]


def test_install_from_a_url_then_status(cli, server, data_folder):
    assert "Grids in use: none" in cli("grids", "status").stdout
    assert cli("grids", "install", server.url).exit_code == 0
    assert json.loads(cli("grids", "status", "--json").stdout)["in_use"] == str(data_folder)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("missing", "404"), ("cut", "broke"), ("page", "not a zip"), ("silent", "no answer"), ("large", "over the limit")],
)
def test_a_failed_download_installs_nothing(cli, server, data_folder, monkeypatch, fault, cause):
    server.fault = fault
    if fault == "silent":
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.1)
    if fault == "large":
        monkeypatch.setattr(download, "MAX_BYTES", 1000)
        server.fault = None
    for done in (cli("grids", "fetch"), cli(*POINT)):
        assert (done.exit_code, done.stdout) == (1, "")
        assert cause in done.stderr and "egsa87 grids install" in done.stderr
    assert not data_folder.exists()


def test_the_fallback_is_only_on_request_and_is_labelled(cli):
    assert "--allow-approximate" in cli(*POINT).stderr
    done = cli(*POINT, "--allow-approximate")
    data = json.loads(done.stdout)
    assert data["status"] == "approximate" and "warning" in done.stderr
    assert data["x"] == pytest.approx(reference.forward(None, 23.7, 38.0, 0.0)[0], abs=1e-5)


def test_the_fallback_is_not_taken_when_there_are_grids_or_altered_ones(cli, grids, tmp_path):
    assert json.loads(cli(*POINT, "--allow-approximate").stdout)["status"] == "official"
    copy = shutil.copytree(grids, tmp_path / "copy")
    (copy / "dE_2km_V1-0.grd").write_text("408 422", encoding="ascii")
    assert cli(*POINT, "--allow-approximate", "--grid-dir", copy).exit_code == 1


@pytest.mark.parametrize("variable", ["http_proxy", "all_proxy"])
def test_a_download_goes_through_the_proxy(server, data_folder, monkeypatch, variable):
    """The server is its own proxy. Only a proxy is asked for the whole address."""
    monkeypatch.setenv(variable, server.url.removesuffix("/grids.zip"))
    egsa87.fetch_grids()
    assert server.path == "/grids.zip"
    monkeypatch.delenv("no_proxy")
    assert egsa87.install_grids(f"{server.url}?α β")[0].parent == data_folder
    assert server.path == f"{server.url}?%CE%B1%20%CE%B2"


@pytest.fixture
def table(server, monkeypatch):
    url, digest = server.url.replace("grids.zip", "table.txt"), hashlib.sha256(TABLE).hexdigest()
    entry = Dataset("table", "the table", "its author", "tests", "EGSA87_TABLE", url, "table.txt", len(TABLE), digest)
    monkeypatch.setitem(DATASETS, entry.name, entry)
    return entry


def test_each_dataset_that_a_job_needs_is_fetched_once(cli, server, table):
    def job():
        return table.read(search_folders()), egsa87.Transformer("htrs07", "egsa87").transform(23.7, 38.0).status

    assert json.loads(cli("grids", "status", "--json").stdout)["table"] == "missing"
    assert with_grids(job) == with_grids(job) == (TABLE, egsa87.Status.OFFICIAL)
    assert server.requests == 2
    assert "needed only for tests): verified" in cli("grids", "status").stdout


def test_a_single_file_is_installed_by_content_and_refused_if_altered(cli, table, tmp_path, data_folder, monkeypatch):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "renamed").write_bytes(TABLE)
    for source in (tmp_path / "own", shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "own")):
        assert egsa87.install_grids(source) == [data_folder / "table.txt"]
    (data_folder / "table.txt").write_bytes(TABLE.upper())
    with pytest.raises(egsa87.GridError, match=r"altered.*grids fetch table"):
        table.read(search_folders())
    assert "altered" in cli("grids", "install", data_folder / "table.txt").stderr
    assert cli("grids", "fetch", "table").exit_code == 0
    assert table.read(search_folders()) == TABLE
    monkeypatch.setenv(table.variable, str(tmp_path / "own" / "renamed"))
    assert table.read(()) == TABLE
    assert "choose from grids" in cli("grids", "fetch", "geoid").stderr
