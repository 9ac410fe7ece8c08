"""Real servers, started as a user starts them, and a real browser that can reach nothing but them."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import anyio
import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from egsa87.web.app import create_app

QUIET_CHROMIUM = "gpu quic background-networking component-update sync"


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


@contextmanager
def running(folder, synthetic_files, *words, **variables):
    temporary, log = folder / "temporary", folder / "log"
    temporary.mkdir()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("EGSA87_")} | {
        "SYNTHETIC_CHECKSUMS": json.dumps(synthetic_files.checksums),
        "EGSA87_OFFLINE": "1",
        "EGSA87_DATA_DIR": str(folder / "data"),
        "TMPDIR": str(temporary),
        **{name: str(value) for name, value in variables.items()},
    }
    command = [sys.executable, Path(__file__).with_name("launch.py"), "serve", "--port", "0", *words]
    with log.open("wb") as output, subprocess.Popen(command, env=environment, stderr=output) as process:

        def said():
            return log.read_text(encoding="utf-8")

        try:
            wait_until(lambda: "The page is at" in said() or process.poll() is not None)
            url = re.search(r"at (http://\S+)/", said())[1]
            with httpx.Client(base_url=url, trust_env=False, timeout=120) as client:
                yield SimpleNamespace(
                    url=url,
                    client=client,
                    process=process,
                    folder=folder,
                    said=said,
                    await_no_uploads=lambda: wait_until(lambda: not any(temporary.iterdir())),
                    await_upload=lambda: wait_until(lambda: any(temporary.glob("*/in/*"))),
                )
        finally:
            process.terminate()


@contextmanager
def long_job(server):
    """A conversion that is under way in the block, and whose sender leaves at its end."""
    files = {"file": ("a.csv", b"1,38.0,23.7,100.0\n" * 1_000_000)}
    request = server.client.build_request("POST", "/api/v1/convert", files=files, data={"to": "tm07", "output": "xlsx"})
    with closing(HTTPConnection(server.url.removeprefix("http://"))) as connection:
        connection.request("POST", request.url.path, request.read(), dict(request.headers))
        server.await_upload()
        yield


@pytest.fixture(scope="session")
def server(tmp_path_factory, synthetic_files):
    """With the synthetic grids and geoid. It is shared, so it must not be changed."""
    installed = {"EGSA87_GRID_DIR": synthetic_files.grid_dir, "EGSA87_GEOID": synthetic_files.geoid}
    with running(tmp_path_factory.mktemp("server"), synthetic_files, "--no-browser", **installed) as served:
        yield served


@pytest.fixture
def api(server):
    """A client of the shared server. No test may leave an upload behind, or make a job crash."""
    before = server.said()
    yield server.client
    server.await_no_uploads()
    assert server.said() == before


@pytest.fixture
def own_server(tmp_path, synthetic_files):
    """own_server("--no-browser", NAME=value) starts a server with no grids, and with these variables set."""
    with ExitStack() as stack:
        yield lambda *words, **variables: stack.enter_context(running(tmp_path, synthetic_files, *words, **variables))


@pytest.fixture
def in_process():
    """in_process(**arguments) gives request(method, path, ...) of an app made with them. No socket is opened."""

    def client_of(**arguments):
        async def request(method, path, options):
            transport = httpx.ASGITransport(create_app(**arguments))
            async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
                return await client.request(method, path, **options)

        return lambda method, path, **options: anyio.run(request, method, path, options)

    return client_of


@pytest.fixture
def website():
    """Another site, on loopback. It answers everything with its `body`, and records the paths in `asked`."""
    site = SimpleNamespace(body=b"", asked=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Length", str(len(site.body)))
            self.end_headers()
            self.wfile.write(site.body)

        do_HEAD = do_GET

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        site.url = f"http://127.0.0.1:{httpd.server_port}"
        threading.Thread(target=httpd.serve_forever, args=[0.02], daemon=True).start()
        yield site
        httpd.shutdown()


@pytest.fixture(scope="module")
def browsers():
    """Launches one browser a module: while Playwright runs, no other test could start an event loop."""
    with sync_playwright() as playwright:
        launched = {}

        def browser(path):
            flags = ["--no-first-run", *(f"--disable-{feature}" for feature in QUIET_CHROMIUM.split())]
            if path not in launched:
                launched[path] = playwright.chromium.launch(executable_path=path, args=flags)
            return launched[path]

        yield browser


@pytest.fixture
def visit(browsers, program):
    """visit(server, "el") gives the page. `page.outside` lists what it asked of other hosts, which is intercepted."""
    expect.set_options(timeout=60_000)
    contexts, errors = [], []

    def open_page(server, locale="en", size=(1400, 900)):
        viewport = dict(zip(("width", "height"), size, strict=True))
        contexts.append(browsers(program("chromium")).new_context(locale=locale, viewport=viewport))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.outside = []

        def intercept(route):
            page.outside.append(route.request.url)
            route.fulfill(status=204)

        contexts[-1].route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), intercept)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda entry: "Content Security Policy" in entry.text and errors.append(entry.text))
        page.goto(server.url)
        expect(page.locator("#source-text")).to_be_visible()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []
