"""The built zip, and a QGIS that has it installed and lacks every library but NumPy and GDAL."""

import io
import json
import subprocess
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.qgis_plugin import profiles


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    return profiles.build(tmp_path_factory.mktemp("plugin") / "egsa87-qgis.zip")


class Session:
    def __init__(self, process, log):
        self._process, self._log = process, log

    def call(self, function, *arguments, **keywords):
        """A function of headless.py, with this test's data folder and datasets."""
        request = json.dumps([function, arguments, keywords, profiles.ours()], default=str)
        print(request, file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        assert line, self._log.read_text()
        answer = json.loads(line)
        assert "crash" not in answer, answer["crash"]
        return answer["answer"]

    def attempt(self, name, **values):
        """Keywords in capitals are the algorithm's, and the others those of `headless.run`."""
        how = {key: values.pop(key) for key in list(values) if key.islower()}
        done = SimpleNamespace(**self.call("run", name, values, **how))
        assert "Traceback" not in done.error, done.error
        return done

    def run(self, name, **values):
        done = self.attempt(name, **values)
        assert done.ok, done.error
        return done

    def refusal(self, name, **values):
        done = self.attempt(name, **values)
        assert not done.ok
        return done.error


@pytest.fixture(scope="session")
def qgis(plugin_zip, tmp_path_factory):
    home = tmp_path_factory.mktemp("qgis")
    command, pipes = [profiles.program("python3"), "-P", Path(__file__).with_name("headless.py")], subprocess.PIPE
    environment = profiles.make(home, plugin_zip)
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(command, env=environment, stdin=pipes, stdout=pipes, stderr=log, text=True) as process,
    ):
        yield Session(process, home / "log")


@pytest.fixture
def grid_files(official_grids, monkeypatch):
    """The real ones, and not in use."""
    monkeypatch.delenv("EGSA87_GRID_DIR")
    return official_grids


@pytest.fixture
def server(grid_files, monkeypatch):
    """It publishes the grids, and as a proxy it answers for any address. `asked` is what it was asked for."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path in grid_files.glob("*.grd"):
            archive.write(path, path.name)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            served.asked.append(self.path)
            self.send_response(200 if self.path.endswith("grids.zip") else 404)
            self.send_header("Content-Length", str(content.tell()))
            self.end_headers()
            self.wfile.write(content.getvalue())

        def do_CONNECT(self):
            served.asked.append(self.path)
            self.send_error(403)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as served:
        served.asked = []
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.delenv("EGSA87_OFFLINE")
        monkeypatch.setenv("EGSA87_GRID_URL", f"http://127.0.0.1:{served.server_port}/grids.zip")
        yield served
        served.shutdown()
