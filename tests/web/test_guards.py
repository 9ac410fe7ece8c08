"""Who may ask, and for how much."""

import io
import json
import struct
import zipfile
from contextlib import closing
from http.client import HTTPConnection
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87.formats.options import Options
from egsa87.web.admission import admit
from egsa87.web.limits import Limits
from egsa87.web.refusals import Refusal, without_paths
from egsa87.web.tasks.reading import understand
from egsa87.web.uploads import Scratch, safe_name

BODY = {"from": "htrs07", "to": "tm07", "points": [[24, 38]]}
JSON = {"Content-Type": "application/json"}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1234", "Origin": "http://localhost:1234"}, 200),
        ({"Host": "[::1]:1234"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "localhost@other.example"}, 403),
        ({"Host": "192.0.2.1"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
    ],
)
def test_host_and_origin(api, headers, status):
    for response in (api.post("/api/v1/transform", json=BODY, headers=headers), api.get("/", headers=headers)):
        assert response.status_code == status
        assert "access-control-allow-origin" not in response.headers


def test_a_link_to_the_page_may_be_followed_but_no_form_sent(api):
    headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert api.get("/", headers=headers).status_code == 200
    assert api.post("/page/grids/fetch", headers=headers).status_code == 403


def test_every_answer_has_a_strict_policy(api):
    for path in ("/", "/static/js/main.js", "/nothing", "/static/%2e%2e/app.py"):
        response = api.get(path)
        policy = response.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
        assert response.headers["X-Content-Type-Options"] == "nosniff"
    assert response.status_code == 404


def test_beyond_loopback_addresses_are_answered_and_nothing_is_installed(in_process):
    ask = in_process(host="0.0.0.0")
    assert ask("GET", "/page/state", headers={"Host": "192.0.2.1:8787"}).json()["may_install"] is False
    assert ask("GET", "/", headers={"Host": "other.example"}).status_code == 403
    for response in (ask("POST", "/page/grids/fetch"), ask("POST", "/page/grids/install", files={"file": b"x"})):
        assert (response.status_code, response.json()["code"]) == (403, "install-off")


@pytest.mark.parametrize(("route", "size"), [("transform", 64 * 2**20), ("convert", 2**30)])
def test_a_declared_size_is_refused_before_the_body_is_sent(server, route, size):
    with closing(HTTPConnection(server.url.removeprefix("http://"), timeout=60)) as connection:
        connection.request("POST", f"/api/v1/{route}", headers={"Content-Length": str(size + 1)})
        assert connection.getresponse().status == 413


def test_a_chunked_body_is_counted(api):
    response = api.post("/api/v1/transform", content=(b" " * 2**20 for _ in range(65)), headers=JSON)
    assert "content-length" not in response.request.headers
    assert (response.status_code, response.json()["detail"]) == (413, "the request is over the limit of 64 MB")


def test_a_chunked_upload_is_counted(in_process):
    async def chunks():
        yield b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
        yield b"x" * 1000

    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    response = in_process(limits=Limits(upload=1000))("POST", "/api/v1/convert", content=chunks(), headers=headers)
    assert (response.status_code, response.json()["code"]) == (413, "too-large")


def test_the_limit_on_points_is_exact(in_process):
    ask = in_process(limits=Limits(points=3))
    statuses = [ask("POST", "/api/v1/transform", json={**BODY, "points": [[24, 38]] * n}).status_code for n in (3, 4)]
    assert statuses == [200, 413]


def test_a_list_too_long_for_the_table_is_offered_as_a_file(tmp_path):
    (tmp_path / "a.csv").write_text("1,38.0,23.7\n" * 3, encoding="ascii")
    for limits, in_table in ((Limits(table_rows=3), True), (Limits(table_rows=2), False), (Limits(table=10), False)):
        assert json.loads(understand([tmp_path / "a.csv"], Options(), limits))["table"] is in_table


def bomb(size, *, declared=None, members=1):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(members):
            archive.writestr(f"{number}.csv", b"0" * size)
    content = bytearray(buffer.getvalue())
    if declared:
        struct.pack_into("<I", content, content.rindex(b"PK\1\2") + 24, declared)
    return bytes(content)


@pytest.mark.parametrize("name", ["a.zip", "a.kmz", "a.xlsx", "a.ods", "a.txt"])
@pytest.mark.parametrize("shape", [{"size": 5000}, {"size": 5000, "declared": 10}, {"size": 1, "members": 4}], ids=str)
def test_what_unpacks_to_too_much_is_refused_whatever_it_declares(tmp_path, name, shape):
    (tmp_path / name).write_bytes(bomb(**shape))
    with pytest.raises(Refusal) as refusal:
        admit([tmp_path / name], Limits(unpacked=4999, files=3))
    assert refusal.value.status == 413


def test_the_unpacked_limit_holds_on_every_route(api):
    files = {"file": ("a.xlsx", bomb(1, declared=2**30 + 1))}
    for route, data in {
        "/api/v1/convert": {"to": "egsa87"},
        "/page/read": {},
        "/page/rows": {"to": "egsa87"},
        "/page/control": {"report": "evaluate"},
        "/page/grids/install": {},
    }.items():
        assert api.post(route, files=files, data=data).status_code == 413, route


@pytest.mark.parametrize(
    ("given", "safe"),
    [
        ("Οικόπεδο (2).shp", "Οικόπεδο (2).shp"),
        (r"C:\Users\a\..\b.csv", "b.csv"),
        ("..", "input"),
        ("NUL.txt", "_NUL.txt"),
        ("a*[1]!:b\r\n.csv", "a__1___b__.csv"),
        ("α" * 200 + ".png.aux.xml", "α" * 90 + ".png.aux.xml"),
    ],
)
def test_safe_names(given, safe):
    assert safe_name(given) == safe


@given(st.text())
def test_any_name_becomes_a_plain_one(text):
    name = safe_name(text)
    assert name == PurePosixPath(name).name == PureWindowsPath(name).name
    assert name.isprintable() and 0 < len(name.encode()) < 220 and not name.startswith((".", "-"))


def test_messages_lose_this_machines_folders(data_folder):
    with Scratch() as scratch:
        (path,) = scratch.save([("a.csv", io.BytesIO())])
        assert without_paths(f"'{path}' and {data_folder / 'dE.grd'}: bad") == "'a.csv' and dE.grd: bad"
    assert not path.parent.parent.exists()
