"""`egsa87 serve`."""

import signal
import socket
import sys

import pytest

from egsa87.web import server as serving
from tests.web.conftest import long_job, wait_until


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_it_opens_the_browser_and_stops_quietly(own_server, tmp_path):
    opened, browser = tmp_path / "opened", tmp_path / "browser.py"
    browser.write_text(f"import sys\nopen({str(opened)!r}, 'w').write(sys.argv[1])\n", encoding="utf-8")
    served = own_server(BROWSER=f"{sys.executable} {browser} %s")
    assert wait_until(lambda: opened.exists() and opened.read_text()) == f"{served.url}/"
    assert served.url.startswith("http://127.0.0.1:")

    refused = served.client.post("/api/v1/transform", json={"from": "htrs07", "to": "egsa87", "points": [[24, 38]]})
    assert (refused.status_code, refused.json()["code"]) == (409, "grids-missing")
    assert tmp_path.name not in refused.text

    with long_job(served):
        served.process.send_signal(signal.SIGINT)
        assert served.process.wait(60) == 0
    served.await_no_uploads()
    assert served.said() == f"The page is at {served.url}/ (Ctrl-C stops it)\n"


def test_a_port_that_is_taken(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = cli("serve", "--port", port)
        assert result.exit_code == 1 and f"cannot listen on 127.0.0.1, port {port}" in result.stderr
        monkeypatch.setattr(serving, "USUAL_PORT", port)
        with serving.listen("127.0.0.1", None) as other:
            assert other.getsockname()[1] != port


def test_only_listening_beyond_loopback_is_warned_of(cli, monkeypatch):
    monkeypatch.setattr(serving, "listen", lambda host, port: socket.create_server(("127.0.0.1", 0)))
    monkeypatch.setattr(serving, "run", lambda host, listener, ready: ready())
    assert "warning: listening on 0.0.0.0" in cli("serve", "--no-browser", "--host", "0.0.0.0").stderr
    assert "warning" not in cli("serve", "--no-browser", "--host", "localhost").stderr
