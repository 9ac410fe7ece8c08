"""convert --report. Expected coordinates come from PROJ, through tests/reference.py."""

import hashlib
import html
import re

import numpy as np
import pyproj
import pytest

import egsa87
from egsa87.analysis import fit, make_pairs
from tests import reference
from tests.formats.las import clouds
from tests.formats.raster import rasters

LIST = "id,lat,lon,h\nΣ<1>,37.9715,23.7267,150\nΣ2,37.9742,23.7301,162.5\n"


@pytest.fixture
def record(cli, tmp_path, monkeypatch):
    """record("in.csv", "out.csv", *flags) converts, and gives the rows of the record's tables and its whole text."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(LIST, encoding="utf-8")

    def run(source, output, *flags):
        done = cli("convert", source, "-o", output, "--report", "r.html", *(flags or ("--to", "egsa87")))
        assert done.exit_code == 0, done.stderr
        page = (tmp_path / "r.html").read_text(encoding="utf-8")
        assert "<1>" not in page
        rows = [re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row, re.S) for row in re.findall("<tr>.*?</tr>", page, re.S)]
        return {html.unescape(row[0]): [html.unescape(cell) for cell in row[1:]] for row in rows}, html.unescape(page)

    return run


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_list(record, grids, geoid, tmp_path):
    rows, text = record("in.csv", "out.csv", "--to", "egsa87", "--heights", "orthometric")
    east, north, _ = reference.forward(grids, 23.7267, 37.9715, 150)
    assert list(map(float, rows["Σ<1>"][:5])) == pytest.approx([37.9715, 23.7267, 150, east, north], abs=1e-3)
    assert rows["Σ<1>"][5] in (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert rows["Point"] == ["φ (°)", "λ (°)", "h (m)", "E", "N", "H (m)"]
    for path in (tmp_path / "in.csv", tmp_path / "out.csv", geoid, *grids.glob("d[EN]*.grd")):
        assert f"{path.name}, SHA-256:\n{sha256(path)}" in text
    assert "tx = 203.437 m, ty = -73.461 m, tz = -243.594 m" in rows["HTRS07 → ΕΓΣΑ87"][0]
    assert "0.1 m" in rows["Accuracy"][0]
    assert egsa87.__version__ in text
    k = pyproj.Proj("EPSG:2100").get_factors(23.7267, 37.972).meridional_scale
    assert float(re.search(r"k = ([\d.]+)", rows["In the middle of the site"][0])[1]) == pytest.approx(k, abs=2e-7)


def test_a_list_that_becomes_a_drawing_keeps_its_names(record, grids):
    rows, _ = record("in.csv", "out.dxf")
    assert rows["Σ2"][:2] == ["37.974200000", "23.730100000"]


def test_the_way_back_negates_the_parameters(record, grids):
    egsa87.convert("in.csv", "en.csv", to="egsa87")
    rows, _ = record("en.csv", "back.csv", "--to", "htrs07")
    assert re.search("tx = -203.437 m.*subtracted", rows["ΕΓΣΑ87 → HTRS07"][0], re.S)


def test_an_approximate_method_claims_no_grids(record):
    rows, text = record("in.csv", "out.csv", "--to", "egsa87", "--method", "shift")
    assert "Correction grids" not in rows
    assert rows["Points converted"][0].startswith("2 approximate")
    assert "tx = 199.870 m" in text


def test_a_long_list_with_a_bad_row_and_kastellorizo_at_its_end(record, grids, tmp_path):
    lines = [f"P{n},38.{n:04},23.7,10" for n in range(400)]
    lines[1] = "P1,38.0001,oops,10"
    (tmp_path / "in.csv").write_text("\n".join(["id,lat,lon,h", *lines, "K,36.1445,29.5845,20"]))
    rows, text = record("in.csv", "out.csv", "--to", "egsa87", "--skip-bad")
    assert [name for name in rows if re.fullmatch(r"P\d+", name)] == [f"P{n}" for n in range(301) if n != 1]
    assert rows["P2"][0] == "38.000200000"
    assert "the first 300 of 400" in text
    assert rows["3"][0] == lines[1]
    assert "tx = -5.020 m" in text
    assert "λ₀ = 27°" in text
    assert "At the easternmost point" in rows


@pytest.mark.parametrize("ending", ["geojson", "shp", "gpkg", "gml", "kml", "dxf"])
def test_layers_and_drawings(record, grids, ending):
    source = "tm07" if ending == "dxf" else "wgs84"
    egsa87.convert("in.csv", f"in.{ending}", to=source)
    rows, _ = record(f"in.{ending}", f"out.{ending.replace('kml', 'gpkg')}", "--to", "egsa87")
    numbers = [float(cell) for row in rows.values() for cell in row if re.fullmatch(r"[\d.]+", cell)]
    for expected in reference.forward(grids, 23.7267, 37.9715, 150)[:2]:
        assert np.abs(np.array(numbers) - expected).min() < 0.002


def test_the_scale_of_the_whole_country_in_one_zone(record, grids, tmp_path):
    (tmp_path / "in.csv").write_text("id,lat,lon,h\nW,39.62,19.92,1000\nK,36.1445,29.5845,0\n")
    rows, _ = record("in.csv", "out.gpkg", "--to", "egsa87", "--region", "mainland", "--allow-approximate")
    west, east = (re.findall(r"\d\.\d{7}", rows[f"At the {side}ernmost point"][0]) for side in ("west", "east"))
    k = pyproj.Proj("EPSG:2100").get_factors([19.92, 29.5845], [39.62, 36.1445]).meridional_scale
    assert list(map(float, west + east)) == pytest.approx([k[0], k[0] * (1 - 1000 / 6374e3), k[1]], abs=3e-6)


def test_a_cloud(record, grids, tmp_path):
    data = clouds.cloud()
    clouds.saved(data, tmp_path / "in.las")
    rows, _ = record("in.las", "out.las")
    assert float(rows["point 1"][0]) == pytest.approx(data.x[0], abs=1e-3)
    assert "point 300" in rows


def test_a_raster_gives_its_corners(record, grids, tmp_path):
    rasters.write(tmp_path / "in.tif")
    rows, _ = record("in.tif", "out.tif")
    corners = [name for name in rows if name.startswith("column")]
    assert sorted(corners) == sorted(f"column {c}, row {r}" for c in (0, rasters.WIDTH) for r in (0, rasters.HEIGHT))
    assert list(map(float, rows["column 0, row 0"][:2])) == pytest.approx([rasters.UTM_TILE.c, rasters.UTM_TILE.f])


def test_a_fitted_model(record, tmp_path):
    x, y = np.array([0.0, 100, 100, 0]), np.array([0.0, 0, 100, 100])
    fit(make_pairs((x, y), (x + 12.5, y - 3), None, None), "shift").model.save("site.json")
    (tmp_path / "in.csv").write_text("id,x,y\nA,50,40\n")
    rows, text = record("in.csv", "out.csv", "--model", "site.json")
    assert rows["A"] == ["50.000", "40.000", "62.500", "37.000"]
    assert "tx = 12.5" in text
    assert sha256(tmp_path / "site.json") in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("-o", "out.csv", "--report", "r.pdf"), "writes HTML"),
        (("-o", "out.csv", "--report", "none/r.html"), "does not exist"),
        (("-o", "out.csv", "--report", "old.html"), "--force"),
        (("-o", "r.html", "--report", "r.html"), "a file of its own"),
        (("-o", "folder/", "--report", "r.html"), "one file"),
    ],
)
def test_a_record_that_cannot_be_written_is_refused_before_the_work(record, cli, grids, tmp_path, words, cause):
    (tmp_path / "old.html").write_text("mine")
    done = cli("convert", "in.csv", "--to", "egsa87", *words)
    assert done.exit_code
    assert cause in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "old.html"]
