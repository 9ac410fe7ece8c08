"""The page in Chromium."""

import io
import re
import zipfile
from pathlib import Path

import ezdxf
import laspy
import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

from tests import planted, reference
from tests.formats.las import clouds
from tests.formats.raster import rasters
from tests.web.conftest import wait_until

LISTS = Path(__file__).parents[1] / "data" / "lists"
ONE_POINT = "id,lat,lon,h\nA,38.0,23.7,100.0"


def choose(page, name, content, source="#source"):
    page.set_input_files(f"{source} input[type=file]", {"name": name, "mimeType": "", "buffer": content})


def convert(page, text=None):
    if text:
        page.fill("#source-text", text)
    page.click("#go")
    expect(page.locator("#table tbody tr, #results .problem").first).to_be_visible()
    assert page.locator("#results .problem").all_inner_texts() == []


def results(page):
    """The first row's numbers."""
    cells = page.locator("#table tr.point").first.locator(".result").all_inner_texts()
    return [float(cell.replace(",", ".")) for cell in cells]


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.suggested_filename, Path(download.value.path()).read_bytes()


def clipboard(page):
    """What another program gets by pasting."""
    page.evaluate("""() => document.addEventListener("paste", (event) => {
        window.pasted = ["text/plain", "text/html"].map((type) => event.clipboardData.getData(type));
    }, {once: true})""")
    page.keyboard.press("Control+V")
    return page.evaluate("window.pasted")


@pytest.fixture
def expected(synthetic_files):
    """E, N and the height above sea level, which the page gives unasked when it has a geoid."""

    def of(lon, lat, h, *, geoid=True):
        east, north, ellipsoidal = reference.forward(synthetic_files.grid_dir, lon, lat, h)
        undulation = reference.surface(synthetic_files.geoid)(*reference.TM07(lon, lat))
        return pytest.approx((east, north, h - float(undulation) if geoid else ellipsoidal), abs=0.00051)

    return of


@pytest.mark.parametrize(("locale", "language"), [("el-GR", "el"), ("de-DE", "en")])
def test_the_language_follows_the_browser_until_it_is_chosen(visit, server, locale, language):
    page = visit(server, locale)
    expect(page.locator("html")).to_have_attribute("lang", language)
    page.click("#language")
    page.reload()
    expect(page.locator("#tab-convert")).to_have_text("Convert" if language == "el" else "Μετατροπή")


def test_by_keyboard_from_typing_to_a_points_steps(visit, server, expected):
    page = visit(server)

    def tab_to(selector):
        for _ in range(25):
            page.keyboard.press("Tab")
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"{selector} cannot be reached")

    tab_to("#source-text")
    page.keyboard.insert_text("085029 38°00'00\" 24°00'00\" 100.0")
    expect(page.locator("#reading-facts")).to_contain_text("HTRS07 (φ, λ), judging by the numbers")
    expect(page.locator("#results")).to_be_hidden()
    tab_to("#go")
    page.keyboard.press("Enter")
    expect(page.locator("#table td.status")).to_have_text("official · ≈0.1 m")
    assert results(page) == expected(24, 38, 100)
    tab_to("#table button")
    page.keyboard.press("Enter")
    steps = page.get_by_role("dialog", name="Point 085029")
    expect(steps).to_contain_text("Corrections, added in TM87")
    expect(steps).to_contain_text("0.99960000")  # on the central meridian
    page.keyboard.press("Escape")
    expect(page.locator("#table button")).to_be_focused()
    assert page.outside == []


def test_the_reading_can_be_corrected_and_old_results_go(visit, server, expected):
    page = visit(server)
    page.fill("#source-text", "A;37.3000;23.4500;100.0;7.5")
    convert(page)
    assert results(page) == expected(23.45, 37.3, 100)
    page.select_option("#role-3", "-")
    expect(page.locator("#results")).to_be_hidden()
    expect(page.locator("#reading-facts")).to_contain_text("No heights")
    page.select_option("#role-4", "h")
    expect(page.locator("#reading-facts")).to_contain_text("With heights")
    page.click("#more summary")
    page.select_option("#choices [name=angles]", "dd.mmss")
    convert(page)
    assert results(page) == expected(23.75, 37.5, 7.5)


def test_a_hidden_option_is_shown_and_a_repair_does_not_outlive_its_list(visit, server):
    page = visit(server)
    page.fill("#source-text", "A 406252.348 4495671.665 619")
    page.click("#more summary")
    page.select_option("#choices [name=repair]", "shift")
    page.click("#more summary")
    page.select_option("#choices [name=to]", "htrs07")
    convert(page)
    for step in ("reading", "results"):
        expect(page.locator(f"#{step}-facts .option")).to_have_text(re.compile("^Repair .*: 3 shifts"))
    expect(page.locator("#table td.status")).to_have_text("official, repaired · only as right as the repair")
    expect(page.locator("#results-problem")).to_contain_text("If it was not, these coordinates are wrong")

    page.click("#more summary")
    page.select_option("#choices [name=method]", "helmert")
    page.click("#source-text")
    page.keyboard.press("Control+A")
    page.keyboard.insert_text("B 475846.417 4202401.145 121")
    convert(page)
    for step in ("reading", "results"):
        expect(page.locator(f"#{step}-facts .option")).to_have_text(re.compile("^Method: 7 parameters"))
    expect(page.locator("#results")).not_to_contain_text("repair")


def test_bad_rows_stand_in_place_with_their_cause_in_greek(visit, server):
    page = visit(server, "el")
    rows = {
        "38,1x;23,7;10,5": re.compile("πλάτος.*38,1x.*δεν είναι αριθμός"),
        "38,1;;10,5": re.compile("^[α-ωά-ώΑ-Ω ]+μήκος"),
        "38°61′00″;23,7;10,5": re.compile("38°61′00″.*τα πρώτα και τα δεύτερα.* 60"),
        "48,1;2,3;10,5": re.compile(r"2\.3.*48\.1.*εκτός Ελλάδας"),
        "38,1;23,7;99999,5": re.compile("^Το υψόμετρο 99999.5 δεν είναι μεταξύ"),
    }
    good = ["Κ;38,05;23,75;10,5"] * 8
    convert(page, "\n".join(["Σημείο;φ;λ;h", *good, *(f"Λ;{row}" for row in rows), good[0]]))
    expect(page.locator("#table tr.bad strong")).to_have_text(list(rows.values()))
    expect(page.locator("#table tbody tr").nth(8).locator("th")).to_have_text("Γραμμή 10")
    expect(page.locator("#table tbody tr").last).to_have_class("point")
    page.check("#only-bad")
    expect(page.locator("#table tbody tr")).to_have_count(5)
    page.click("#language")
    expect(page.locator("#table tr.bad strong").nth(1)).to_have_text("No longitude")
    name, content = downloaded(page, "#download")
    assert (name, len(zipfile.ZipFile(io.BytesIO(content)).namelist())) == ("points-egsa87.xlsx.zip", 2)


def test_users_text_stays_text_on_the_page_and_in_excel(visit, server, expected):
    page = visit(server, "el")
    markup = "<img src=x onerror=alert(1)>"
    convert(page, f"id;lat;lon;h;note\n085029;38,0;23,7;100,0;=1+1\n{markup};38,0;23,7;100,0;@a\nC;{markup};23,7;1,0;")
    assert page.locator("main img").count() == 0
    expect(page.locator("#table tr.point button").nth(1)).to_have_text(markup)

    page.click("#copy")
    plain, html = clipboard(page)
    _, first, second, bad = (line.split("\t") for line in plain.splitlines())
    assert all(re.fullmatch(r"\d+,\d{3}", cell) for cell in first[1:4])
    assert [float(cell.replace(",", ".")) for cell in first[1:4]] == expected(23.7, 38, 100)
    assert (first[0], first[-1], second[-1], bad[:4]) == ("085029", "'=1+1", "'@a", ["Γραμμή 4", "", "", ""])
    assert r'.t{mso-number-format:"\@"}' in html and re.search("<td class=t [^>]*>085029<", html)
    assert "<img" not in html


def test_a_dropped_list_downloads_as_the_table_shows_it(visit, server):
    page = visit(server, "el")
    dropped = page.evaluate_handle(
        """(bytes) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], "έργο.csv"));
            return transfer;
        }""",
        list((LISTS / "htrs07-greek-excel.csv").read_bytes()),
    )
    page.dispatch_event("#source", "drop", {"dataTransfer": dropped})
    expect(page.locator("#reading-facts")).to_contain_text("Κωδικοποίηση: cp1253")
    page.select_option("#choices [name=heights]", "orthometric")
    convert(page)
    name, content = downloaded(page, "#download")
    rows = openpyxl.load_workbook(io.BytesIO(content)).active.iter_rows(values_only=True)
    first = next(row for row in rows if isinstance(row[1], float))
    assert (name, list(first[1:4])) == ("έργο-egsa87.xlsx", results(page))
    expect(page.locator("#table thead")).to_contain_text("H ορθομ.")


def test_a_layer_is_shown_and_then_converted(visit, server, expected):
    page = visit(server)
    choose(page, "site.kml", b"<kml><Placemark><Point><coordinates>23.7,38,100</coordinates></Point></Placemark></kml>")
    expect(page.locator("#reading-facts")).to_contain_text("WGS84 (φ, λ), as the file says")
    expect(page.locator("#choices [name=output]")).to_have_value("gpkg")  # KML cannot hold metres
    page.select_option("#choices [name=output]", "geojson")
    page.click("#go")
    name, content = downloaded(page, "#save")
    east, north = map(float, re.search(rb'"coordinates": ?\[([\d.]+), ?([\d.]+)', content).groups())
    assert name == "site-egsa87.geojson"
    assert (east, north) == pytest.approx(expected(23.7, 38, 100).expected[:2], abs=0.001)
    expect(page.locator("#results-notices")).to_contain_text("WGS84 is read as HTRS07")


def test_a_drawing_a_cloud_and_an_image_are_converted(visit, server, synthetic_files, tmp_path):
    page, grids = visit(server, "el"), synthetic_files.grid_dir

    def converted(path):
        page.set_input_files("#source input[type=file]", path)
        page.click("#go")
        name, content = downloaded(page, "#save")
        assert page.locator("#convert .notice > [lang=en]").count() == 0  # every notice is in Greek
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    drawing = ezdxf.new(units=6)
    drawing.modelspace().add_point((*reference.TM07(23.7, 38), 100))
    drawing.saveas(tmp_path / "a.dxf")
    with zipfile.ZipFile(converted(tmp_path / "a.dxf")) as with_prj:
        (point,) = ezdxf.readfile(with_prj.extract("a-egsa87.dxf", tmp_path)).modelspace()
    assert point.dxf.location.xyz[:2] == pytest.approx(reference.forward(grids, 23.7, 38, 100)[:2], abs=0.001)
    cloud = clouds.cloud()
    moved = laspy.read(converted(clouds.saved(cloud, tmp_path / "a.las")))
    assert clouds.error(moved, clouds.official(grids, cloud)) < 0.001
    image = converted(rasters.write(tmp_path / "a.tif"))
    assert rasters.worst_miss(image, rasters.official(grids, rasters.UTM_TILE)) < 0.1


def test_greek_messages_about_files_are_wholly_greek(visit, server):
    page = visit(server, "el")
    choose(page, "a.shp", b"")
    expect(page.locator("#reading-messages")).to_contain_text("πρέπει να συνοδεύεται από a.shx και a.dbf")
    point = b"<Placemark><Point><coordinates>23.7,38</coordinates></Point></Placemark>"
    choose(page, "a.kml", b"<kml><Document><Style/>" + point + b"</Document></kml>")
    page.click("#go")
    expect(page.locator("#results-notices")).to_contain_text("στυλ")


def test_a_long_list_puts_one_page_in_the_document(visit, server, expected):
    page = visit(server)
    lon, lat, h = np.round(reference.random_points(100_000), 7)
    rows = (f"P{i},{y},{x},{z}" for i, (x, y, z) in enumerate(zip(lon.tolist(), lat.tolist(), h.tolist(), strict=True)))
    choose(page, "long.csv", "\n".join(["id,lat,lon,h", *rows]).encode())
    convert(page)
    expect(page.locator("#results-facts")).to_contain_text("100,000 points")
    expect(page.locator("#table tbody tr")).to_have_count(100)
    page.fill("#page-number", "1000")
    page.keyboard.press("Enter")
    expect(page.locator("#table tbody button").last).to_have_text("P99999")
    assert results(page) == expected(lon[99_900], lat[99_900], h[99_900])


def test_the_map_its_layers_and_its_only_outside_request(visit, server):
    page = visit(server)
    convert(page, ONE_POINT)

    def await_colour(colour):
        """Until the canvas has a pixel of it. Polled from here, since the page's policy forbids wait_for_function."""
        script = """(colour) => {
            const map = document.getElementById("map");
            const pixels = new Uint32Array(map.getContext("2d").getImageData(0, 0, map.width, map.height).data.buffer);
            return pixels.includes(new Uint32Array(new Uint8Array([...colour, 255]).buffer)[0]);
        }"""
        wait_until(lambda: page.evaluate(script, list(bytes.fromhex(colour))))

    await_colour("fcfbf6")  # land
    await_colour("c8401a")  # the point
    page.click("#map-home")
    for layer, colour, unit in (("corrections", "7fcdbb", "Metres"), ("roughness", "b8a3d3", "Centimetres")):
        page.select_option("#map-layer", layer)
        expect(page.locator("#map-legend")).to_contain_text(unit)
        await_colour(colour)
    page.click("#map-points")
    page.click("#map")
    expect(page.get_by_role("dialog", name="Point A")).to_be_visible()
    page.keyboard.press("Escape")
    assert page.outside == []
    page.check("#map-base")
    tile = "https://tile.openstreetmap.org/18/148329/101116.png"  # 23.7° E, 38° N in OpenStreetMap's numbering
    wait_until(lambda: page.evaluate("1") and tile in page.outside)


def test_control_points(visit, server):
    page = visit(server, "el")
    lon, lat, h = np.linspace(21.5, 23.5, 8), np.linspace(38.0, 40.0, 8), np.full(8, 50.0)
    east, north, _ = reference.forward(None, lon, lat, h)
    page.click("#tab-control")
    page.fill("#control-first-text", "\n".join(f"<b>{i},{lat[i]:.9f},{lon[i]:.9f},50.0" for i in range(8)))
    page.fill("#control-second-text", "\n".join(f"<b>{i},{east[i]:.3f},{north[i] + 0.03:.3f}" for i in range(8)))
    page.check("[value=diagnose]")
    page.click("#control-go")
    expect(page.locator(".verdict")).to_contain_text("τις επτά παραμέτρους, χωρίς τους καννάβους")
    report = page.frame_locator("#report-frame")
    expect(report.locator("img").first).to_be_visible()
    assert report.locator("img").first.evaluate("(image) => image.decode().then(() => image.naturalWidth)") > 100

    page.check("[value=evaluate]")
    page.click("#control-form summary")
    page.select_option("#control-form [name=method]", "helmert")
    page.click("#control-go")
    expect(page.locator(".verdict")).to_contain_text("0,030 m")
    name, content = downloaded(page, "#report-save")
    assert name == "egsa87-evaluate.html" and b"&lt;b&gt;7" in content and b'lang="el"' in content
    expect(report.locator("body")).to_contain_text("σημεία")
    page.click("#language")
    expect(report.locator("body")).not_to_contain_text("σημεία")


def test_control_points_in_egsa87_degrees_and_the_evidence_in_greek(visit, server):
    page = visit(server, "el")
    points = planted.places(6, reach=0.01)
    east, north, _ = planted.through(points, **planted.SHIFT)
    page.click("#tab-control")
    for side, (lon, lat) in (("first", points[:2]), ("second", reference.TM87(east + 5, north, inverse=True))):
        page.fill(f"#control-{side}-text", "\n".join(f"P{i},{lat[i]:.9f},{lon[i]:.9f}" for i in range(6)))
    page.check("[value=diagnose]")
    page.click("#control-go")
    expect(page.locator("#control-messages")).to_contain_text("στα πεδία «Από» και «Σε»")
    page.select_option("#control-form [name=to]", "egsa87-geo")
    page.click("#control-go")
    evidence = page.locator(".evidence")
    expect(evidence).to_contain_text("συν μία σταθερή μετατόπιση")
    assert not re.search("[a-z]+ [a-z]+", evidence.inner_text())  # a method keeps its name, as in the report's table


def test_with_no_grids_it_explains_and_takes_the_users_files(visit, own_server, synthetic_files, expected):
    page = visit(own_server("--no-browser"))
    expect(page.locator("#setup")).to_contain_text("not installed yet")
    expect(page.locator("#setup-fetch")).to_be_hidden()  # it is offline
    page.fill("#source-text", ONE_POINT)
    page.click("#go")
    expect(page.locator("#results-problem")).to_contain_text("needs the correction grids")
    east, north = sorted(synthetic_files.grid_dir.iterdir())
    page.set_input_files("#setup-files", east)
    expect(page.locator("#setup-messages")).to_contain_text("the dN grid is missing")
    page.set_input_files("#setup-files", [east, north])
    expect(page.locator("#setup")).to_be_hidden()
    convert(page)
    assert results(page) == expected(23.7, 38, 100, geoid=False)
    for place in ("#no-geoid", "#results-problem"):
        expect(page.locator(place)).to_contain_text("the heights stay ellipsoidal")

    page.click("#get-geoid")
    expect(page.locator("#setup")).to_be_visible()  # the card has its text while still hidden
    expect(page.locator("#setup")).to_contain_text("need a geoid")
    page.set_input_files("#setup-files", synthetic_files.geoid)
    expect(page.locator("#setup-done")).to_be_visible()
    expect(page.locator("#setup")).to_be_hidden()
    convert(page)
    assert results(page) == expected(23.7, 38, 100)


def test_with_no_grids_it_fetches_them_when_asked(visit, own_server, synthetic_files, website):
    page = visit(own_server("--no-browser", EGSA87_OFFLINE=0, EGSA87_GRID_URL=f"{website.url}/grids.zip"), "el")
    assert website.asked == []
    page.click("#setup-fetch")
    expect(page.locator("#setup-messages .problem")).to_be_visible()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for file in synthetic_files.grid_dir.iterdir():
            archive.write(file, file.name)
    website.body = buffer.getvalue()
    page.click("#setup-fetch")
    expect(page.locator("#setup-done")).to_be_visible()


@pytest.mark.parametrize("locale", ["el", "en"])
def test_on_a_phone_nothing_overflows_and_everything_has_a_name(visit, server, locale):
    page = visit(server, locale, size=(360, 740))
    page.locator("#source .quiet").first.click()
    convert(page)
    page.click("#more summary")
    expect(page.locator("#table th .badge").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator(".scroll.rows").evaluate("(table) => table.scrollWidth <= table.clientWidth")
    nameless = """(controls) => controls.filter((control) => control.checkVisibility()
        && !(control.ariaLabel || control.labels[0]?.textContent || (control.matches("button") && control.textContent))
    ).map((control) => control.outerHTML)"""
    assert page.locator("button, select, input, textarea").evaluate_all(nameless) == []
    assert not re.search(r"\b[a-z]+\.[a-z]{4,}|undefined|\{", page.inner_text("body"))  # a key in place of its words


def test_sea_level_is_the_default_only_for_ellipsoidal_heights_to_egsa87(visit, server, expected):
    page = visit(server)
    heights = page.locator("#choices [name=heights]")
    for text, chosen in (
        ("id,lat,lon\nA,38.0,23.7", ""),
        (ONE_POINT, "orthometric"),
        ("id,lat,lon,altitude\nA,38.0,23.7,100.0", ""),
        ("id,lat,lon,h\nK,36.1489,29.5938,30.0", ""),  # the geoid stops short of Kastellorizo
        (ONE_POINT, "orthometric"),
    ):
        convert(page, text)
        expect(heights).to_have_value(chosen)
    page.select_option("#choices [name=to]", "tm07")
    expect(heights).to_have_value("")
    page.select_option("#choices [name=heights]", "ellipsoidal")
    page.select_option("#choices [name=to]", "egsa87")
    convert(page)
    assert results(page) == expected(23.7, 38, 100, geoid=False)


def test_on_a_laptop_the_status_is_whole_the_map_zooms_and_the_record_downloads(visit, server):
    page = visit(server, "el", size=(1366, 768))
    convert(page, "id,lat,lon,h\nΤριγωνομετρικό 085029,38.0,23.7,100.0\nB,38.0004,23.7,100.0")
    assert page.locator(".scroll.rows").evaluate("(table) => table.scrollWidth <= table.clientWidth")
    box = page.locator("#map").bounding_box()
    page.click("#map", position={"x": box["width"] / 2, "y": box["height"] / 2 - 47})  # 22 m north, at this zoom
    expect(page.get_by_role("dialog", name="Σημείο B")).to_be_visible()
    page.keyboard.press("Escape")
    name, content = downloaded(page, "#record")
    record = content.decode()
    assert name == "points-egsa87.html" and 'lang="el"' in record and "Τριγωνομετρικό 085029" in record
    assert f"{results(page)[0]:.3f}" in record and str(server.folder.parent) not in record


def test_rows_in_two_zones_and_with_no_position_keep_their_places(visit, server):
    page = visit(server)
    convert(page, "id,E,N,zone\nA,598700.0,4100900.0,34\nB,,,\nC,608900.0,4032800.0,35")
    expect(page.locator("#table tbody th")).to_have_text([re.compile(f"^{text}") for text in ("A", "Line 3", "C")])
    expect(page.locator("#results-facts .bad")).to_have_count(0)
    shown = page.locator("#table tr.point").last.locator(".result").first.inner_text()
    page.locator("#table button").last.click()
    expect(page.locator("#steps")).to_contain_text(shown)


def test_another_site_cannot_use_the_server(visit, server, website):
    page = visit(server)
    website.body = b"<!doctype html><title>Another site</title>"
    page.goto(website.url)
    with page.expect_response(f"{server.url}/page/grids/fetch") as answer:
        page.evaluate(
            """(action) => document.body.appendChild(
                Object.assign(document.createElement("form"), {action, method: "post"})).submit()""",
            f"{server.url}/page/grids/fetch",
        )
    assert answer.value.status == 403
