"""Getting the grids. Every download here comes from a server on the loopback address."""

import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import egsa87
from egsa87.model import download
from tests import reference

POINT = ("point", 38, 23.7, "--to", "egsa87", "--json")


@pytest.fixture
def server(trust_synthetic, tmp_path, monkeypatch):
    archive = Path(shutil.make_archive(tmp_path / "all", "zip", trust_synthetic.grid_dir.parent, "grids")).read_bytes()
    release = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            if server.fault == "silent":
                release.wait(10)
                return
            body = b"<html>Sign in</html>" if server.fault == "page" else archive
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
