"""Hatt sheets and epochs, in the API and on the page. The expected values are rows of the two files of vectors."""

import pytest
from playwright.sync_api import expect

from tests.web.test_page import convert, results

GYTHEIO_HATT, GYTHEIO_EGSA87 = [5000.0, 2000.0], [368137.549, 4069985.900]
ATHENS_ITRF2020, ATHENS_HTRS07 = [4608954.8095, 2025751.8882, 3903042.9876], [4608955.1309, 2025751.3960, 3903042.9349]


@pytest.fixture
def post(in_process):
    request = in_process()
    return lambda source, to, *points, **more: request(
        "POST", "/api/v1/transform", json={"from": source, "to": to, "points": points, **more}
    )


def coordinates(answer, axes="xy", index=0):
    return [answer.json()["points"][index][axis] for axis in axes]


def test_the_api_takes_a_sheet_and_reports_the_one_that_it_picks(post, official_data):
    missing = post("hatt:86", "egsa87", GYTHEIO_HATT)
    assert (missing.status_code, missing.json()["code"]) == (409, "hatt-missing")
    official_data("hatt")
    named = post("hatt:Γύθειο", "egsa87", GYTHEIO_HATT)
    assert coordinates(named) == pytest.approx(GYTHEIO_EGSA87, abs=0.001)
    assert named.json()["points"][0]["status"] == "approximate" and "0.0160380" in named.text  # the repair
    picked = post("egsa87", "hatt", GYTHEIO_EGSA87, [1.0, 2.0])
    assert coordinates(picked) == pytest.approx(GYTHEIO_HATT, abs=0.002)
    assert [point["sheet"] for point in picked.json()["points"]] == ["86-Γύθειον", None]
    assert post("hatt", "egsa87", GYTHEIO_HATT).json()["code"] == "which-sheet"


def test_the_api_takes_one_epoch_or_one_for_each_point(post, official_data):
    official_data("velocities")
    route = "itrf2020-xyz", "htrs07-xyz"
    for epoch in (2027, "2027-01-01T00:00"):
        assert coordinates(post(*route, ATHENS_ITRF2020, epoch=epoch), "xyz") == pytest.approx(ATHENS_HTRS07, abs=0.002)
    each = post(*route, ATHENS_ITRF2020, ATHENS_ITRF2020, epochs=[2017.0, "2027-01-01T00:00"])
    assert coordinates(each, "xyz", 1) == pytest.approx(ATHENS_HTRS07, abs=0.002)
    assert coordinates(each, "xyz") != pytest.approx(ATHENS_HTRS07, abs=0.05)
    for wrong in ({}, {"epochs": [2027, 2027]}, {"epoch": 1950}, {"epoch": "soon"}):
        assert post(*route, ATHENS_ITRF2020, **wrong).status_code == 422


def test_a_sheet_is_chosen_by_typing_or_on_the_map(visit, own_server, official_data, synthetic_files):
    page = visit(own_server("--no-browser", EGSA87_GRID_DIR=synthetic_files.grid_dir))
    page.fill("#source-text", "id,x,y\nA,5000.000,2000.000")
    page.select_option("#choices [name=from]", "hatt")
    expect(page.locator("#setup-title")).to_have_text("This needs the table of Hatt sheets")
    page.set_input_files("#setup-files", official_data("hatt"))
    expect(page.locator("#reading-messages")).to_contain_text("Choose the Hatt sheet")
    page.click("#map", position={"x": 130, "y": 275})  # in the Peloponnese
    expect(page.locator("#from-sheet .candidates button")).to_have_count(1)
    page.fill("[name=from_sheet]", "gytheio")
    page.click("#from-sheet button:has-text('86 Γύθειον')")
    convert(page)
    assert results(page) == pytest.approx(GYTHEIO_EGSA87, abs=0.001)
    expect(page.locator("#table td.status")).to_contain_text("approximate")

    page.fill("#source-text", "id,E,N\nA,{},{}".format(*GYTHEIO_EGSA87))
    page.select_option("#choices [name=to]", "hatt")
    convert(page)
    assert results(page) == pytest.approx(GYTHEIO_HATT, abs=0.002)
    expect(page.locator("#table tr.point")).to_contain_text("86-Γύθειον")
    page.click("#table button")
    expect(page.locator("#steps")).to_contain_text("Scale factor")


def test_an_epoch_is_typed_or_comes_from_the_list(visit, own_server, official_data, synthetic_files):
    installed = {"EGSA87_GRID_DIR": synthetic_files.grid_dir, "EGSA87_VELOCITIES": official_data("velocities")}
    page = visit(own_server("--no-browser", **installed))
    for heading, date in (("", ""), (",date", ",2027-01-01T00:00")):
        page.fill("#source-text", f"id,X,Y,Z{heading}\nA," + ",".join(map(str, ATHENS_ITRF2020)) + date)
        expect(page.locator("#reading-facts")).to_contain_text("judging by the numbers")
        expect(page.locator("#epoch")).to_be_hidden()
        page.select_option("#choices [name=from]", "itrf2020-xyz")
        page.select_option("#choices [name=to]", "htrs07-xyz")
        if not date:
            page.click("#go")
            expect(page.locator("#results-problem")).to_contain_text("Epoch of the measurement")
            page.fill("[name=epoch]", "2027.0")
        convert(page)
        assert results(page) == pytest.approx(ATHENS_HTRS07, abs=0.002)
        page.click("#table button")
        expect(page.locator("#steps")).to_contain_text("2027.0")
        page.keyboard.press("Escape")
