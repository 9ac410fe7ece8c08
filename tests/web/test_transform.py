"""POST /api/v1/transform, and the list of systems."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import reference

ROUTE = {"from": "htrs07", "to": "egsa87"}
JSON = {"Content-Type": "application/json"}


def transform(api, points, **options):
    return api.post("/api/v1/transform", json={**ROUTE, "points": points, **options})


@pytest.mark.parametrize("count", [5, 5000], ids=["in the server", "in a worker"])
def test_points_agree_with_the_reference(api, synthetic_files, count):
    given = reference.random_points(count)
    answer = transform(api, np.column_stack(given).tolist()).json()
    found = [[point[axis] for point in answer["points"]] for axis in "xyz"]
    np.testing.assert_allclose(found, reference.forward(synthetic_files.grid_dir, *given), rtol=0, atol=1e-4)
    assert {point["status"] for point in answer["points"]} == {"official"}
    assert answer["accuracy"] == 0.1


def test_the_published_example(in_process, official_grids):
    body = {"from": "htrs07-xyz", "to": "egsa87", "points": [[4382064.771, 2023782.319, 4155326.131]]}
    (point,) = in_process()("POST", "/api/v1/transform", json=body).json()["points"]
    assert [point[axis] for axis in "xyz"] == pytest.approx([566296.538, 4529332.307, 6.501], abs=0.001)


def test_a_failed_point_is_nulls_with_a_cause_and_the_rest_go_on(api):
    answer = transform(api, [[38, 23.7, 0], [29.5845, 36.1445, 290], [23.7, 38, 1e300], [23.7, 38]]).json()
    swapped, island, too_high, flat = answer["points"]
    assert swapped == {"x": None, "y": None, "z": None, "status": "outside"}
    assert too_high == {"x": None, "y": None, "z": None, "status": "invalid"}
    assert (island["x"], island["status"]) == (pytest.approx(732518.583, abs=0.001), "kastellorizo")
    assert (flat["z"], flat["status"]) == (None, "official")
    assert [(failure["index"], failure["code"]) for failure in answer["failures"]] == [
        (0, "swapped"),
        (2, "height-range"),
    ]
    assert {notice["code"] for notice in answer["notices"]} == {"kastellorizo", "ellipsoidal", "no-heights"}


def test_options_reach_the_transformer(api, synthetic_files):
    answer = transform(api, [[23.7, 38, 100]], method="helmert", heights="orthometric", to="ΕΓΣΑ87").json()
    (point,) = answer["points"]
    east, north, _ = reference.forward(None, 23.7, 38, 100)
    undulation = reference.surface(synthetic_files.geoid)(*reference.TM07(23.7, 38))
    assert [point[axis] for axis in "xyz"] == pytest.approx([east, north, 100 - undulation], abs=1e-4)
    assert (point["status"], answer["accuracy"]) == ("approximate", 1)
    assert answer["notices"][-1]["detail"].endswith(": geoid.grd")  # and not its folder


def test_an_authority_code_names_a_system(api):
    (point,) = transform(api, [[21, 38]], to="epsg:32634").json()["points"]
    assert point["x"] == pytest.approx(500_000, abs=1e-4)


def test_no_points_is_no_error(api):
    assert transform(api, []).json()["points"] == []


@pytest.mark.parametrize(
    ("change", "code", "cause"),
    [
        ({"points": [[23.7]]}, "bad-request", "points.0"),
        ({"points": [[23.7, 38], [1, 2, 3, 4]]}, "bad-request", "points.1"),
        ({"points": [["23.7", 38]]}, "bad-request", "points.0.0"),
        ({"points": [[True, 38]]}, "bad-request", "points.0.0"),
        ({"points": [[None, 38]]}, "bad-request", "only z may be null"),
        ({"points": [[10**400, 38]]}, "bad-request", "points.0.0"),
        ({"points": [23.7, 38]}, "bad-request", "points.0"),
        ({"points": [[23.7, 38]], "heights": "orthometric"}, "no-height", "z is needed"),
        ({"to": "mars"}, "unknown-system", "egsa87-geo"),
        ({"to": "EPSG:999999"}, "unknown-system", "999999"),
        ({"to": "EPSG:4269"}, "other-datum", "NAD83"),
        ({"method": "best"}, "bad-request", "official"),
        ({"repair": "shift"}, "refused", "labelled egsa87"),
        *(({name: "grids"}, "bad-request", name) for name in ("grid_dir", "geoid", "model", "threads")),
        ({"to": "+init=epsg:2100"}, "unknown-system", "EPSG or ESRI"),
        ({"to": "+proj=utm +zone=34 +datum=WGS84"}, "unknown-system", "EPSG or ESRI"),
        ({"to": "EPSG:32634 +nadgrids=x"}, "unknown-system", "EPSG or ESRI"),
        ({"to": 'GEOGCS["WGS 84",DATUM["WGS_1984"]]'}, "unknown-system", "EPSG or ESRI"),
    ],
)
def test_a_bad_request_is_told_its_cause(api, change, code, cause):
    response = api.post("/api/v1/transform", json={**ROUTE, "points": [[23.7, 38, 0]], **change})
    assert (response.status_code, response.json()["code"]) == (422, code)
    assert cause in response.json()["detail"]


@pytest.mark.parametrize(
    "points",
    [b"[[NaN, 38]]", b"[[23, Infinity]]", b"[[1e999, 38]]", b"[" * 100_000, b'"\xff"', b'"\\ud800"', b"9" * 9000, b""],
    ids=lambda points: repr(points[:16]),
)
def test_what_is_hardly_json_is_refused(api, points):
    body = b'{"from": "htrs07", "to": "egsa87", "points": ' + points + b"}"
    response = api.post("/api/v1/transform", content=body, headers=JSON)
    assert response.status_code in (400, 422)
    assert response.json()["detail"]


ANY_JSON = st.recursive(st.none() | st.booleans() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=8)
NAMES = st.sampled_from(["htrs07", "egsa87", "tm07", "egsa87-xyz", "kastellorizo-24-island-datum", "3857"])


@given(
    body=st.fixed_dictionaries(
        {
            "from": NAMES,
            "to": NAMES | st.text(),
            "points": st.lists(st.lists(st.floats(), min_size=3, max_size=3)) | ANY_JSON,
        },
        optional={"heights": st.sampled_from(["orthometric", "keep"]), "region": st.just("mainland") | ANY_JSON},
    )
)
def test_nothing_gives_a_server_error(api, body):
    assert api.post("/api/v1/transform", content=json.dumps(body), headers=JSON).status_code in (200, 400, 422)


def test_json_must_be_declared(api):
    assert api.post("/api/v1/transform", content=json.dumps({**ROUTE, "points": []})).status_code == 415


def test_every_listed_system_can_be_used(api):
    systems = {system["name"]: system for system in api.get("/api/v1/systems").json()["systems"]}
    assert systems["egsa87"] == {"name": "egsa87", "title": "ΕΓΣΑ87 E N", "form": "plane", "axes": ["E", "N", "h"]}
    for name in systems:
        assert transform(api, [[29.5845, 36.1445, 290]], to=name).json()["points"][0]["x"] is not None


def test_the_schema_holds_the_stable_routes_alone(api):
    schema = api.get("/docs", follow_redirects=True).json()
    assert list(schema["paths"]) == ["/api/v1/systems", "/api/v1/transform", "/api/v1/convert"]
    body = schema["paths"]["/api/v1/transform"]["post"]["requestBody"]["content"]["application/json"]
    assert body["schema"]["required"] == ["from", "to", "points"]
    assert api.post("/api/v1/transform", json=body["example"]).status_code == 200
    assert list(schema["paths"]["/api/v1/convert"]["post"]["requestBody"]["content"]) == ["multipart/form-data"]
