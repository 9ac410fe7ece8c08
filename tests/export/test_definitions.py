"""The .wkt and .prj files, as pyproj, GDAL and we ourselves read them."""

import re

import pyproj
import pytest

from egsa87.model.systems import get_system
from tests.export.clients import run, text_of

# λ₀, k₀ and the false northing, as published.
ZONES = {
    "egsa87": (24, 0.9996, 0),
    "tm07": (24, 0.9996, -2e6),
    "egsa87-kastellorizo": (27, 0.9996, 0),
    "tm07-kastellorizo": (30, 1, -2e6),
    "kastellorizo-24-island-datum": (24, 0.9996, 0),
    "kastellorizo-24-mainland-datum": (24, 0.9996, 0),
}
LOOK_ALIKES = ["egsa87-kastellorizo.prj", "egsa87-kastellorizo.wkt", "kastellorizo-24-mainland-datum.prj"]
FILES = [
    *(
        f"{name}.{end}"
        for name in (*ZONES, "htrs07", "egsa87-geo", "egsa87-geo-kastellorizo")
        for end in ("wkt", "prj")
    ),
    *("htrs07-xyz.wkt", "egsa87-xyz.wkt"),
]


@pytest.mark.parametrize("name", FILES)
def test_pyproj_and_gdal_read_the_same_system(folder, program, name):
    path = folder / name
    by_gdal = run(program("gdalsrsinfo"), "-o", "wkt2", path, check=True).stdout.strip()
    for text in (text_of(path), by_gdal):
        crs = pyproj.CRS(text)
        crs = crs.source_crs if crs.is_bound else crs
        assert get_system(text).name == path.stem.replace("geo-kastellorizo", "geo")
        if path.stem in ZONES:
            meridian, scale, northing = ZONES[path.stem]
            zone = pyproj.Proj(proj="tmerc", lon_0=meridian, k=scale, x_0=5e5, y_0=northing, ellps="GRS80")
            assert pyproj.Proj(crs)(28, 36) == pytest.approx(zone(28, 36), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "code"), [("egsa87.prj", 2100), ("egsa87.wkt", 2100), *((name, None) for name in LOOK_ALIKES)]
)
def test_pyproj_gives_only_the_mainland_a_code(folder, name, code):
    assert pyproj.CRS(text_of(folder / name)).to_epsg() == code


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_gdal_gives_kastellorizo_no_epsg_code(folder, program, tmp_path, name):
    """Not 2100, and not UTM 35, whose parameters the island's zone shares."""
    (tmp_path / "in.csv").write_text('WKT,id\n"POINT (1 1)",1\n')
    run(program("ogr2ogr"), "-a_srs", folder / name, tmp_path / "out.shp", tmp_path / "in.csv", check=True)
    report = run(program("ogrinfo"), "-so", "-al", tmp_path / "out.shp", check=True).stdout
    assert "Kastellorizo" in report
    assert not re.search(r'ID\["EPSG",(2100|4121|326\d\d|258\d\d)\]|^    ID\[', report, re.MULTILINE)
