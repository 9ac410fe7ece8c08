import pyproj
import pytest

import egsa87
from egsa87.formats.options import Options
from egsa87.pipeline.point_pairs import read_pairs
from tests.damage import survives_damage
from tests.instrument_files import converted, numbers

START = "JB,NMLARISA,DT05-14-2025,TM09:12:40\nMO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU0\n--User Defined: GREECE/GGRS87\n"
STORED = "SP,PNT1,N 4388410.250,E 363820.500,EL72.300,--PILLAR\n"
ROD = "LS,HR2.0000\n"
GNSS = "GPS,PNR1,LA39.3813560000,LN22.2454720000,EL114.400000,--KERB, NORTH\n"
GRID = "--GS,PNR1,N 4388393.1593,E 363854.5126,EL75.1271,--KERB\n"
SHIFTED = "--GS,PNR1,N 4388394.5000,E 363853.2000,EL74.0000,--KERB\n"
"""As a controller with no grids and another geoid would have it."""
T1, R1 = (363820.5, 4388410.25), (363854.5126, 4388393.1593)


@pytest.mark.parametrize("twin", [GRID, SHIFTED, ""])
def test_each_point_comes_from_what_was_measured_or_typed(official_grids, official_geoid, tmp_path, twin):
    text = START + STORED + ROD + GNSS + twin
    rows, _ = converted(tmp_path, "a.rw5", text, to="htrs07")
    assert [(row["id"], row["description"]) for row in rows] == [("T1", "PILLAR"), ("R1", "KERB, NORTH")]
    assert numbers(rows, "lat", "lon") == pytest.approx([39.637248529, 22.414800270, 39.6371, 22.4152], abs=5e-9)
    assert (numbers(rows, "elevation")[0], numbers(rows, "receiver_h")) == (72.3, [None, 112.4])
    rows, _ = converted(tmp_path, "a.rw5", text, to="egsa87", heights="orthometric")
    assert numbers(rows, "E", "N", "H_orthometric") == pytest.approx([*T1, 72.3, *R1, 75.1271], abs=0.001)
    rows, _ = converted(tmp_path, "a.rw5", text, to="egsa87")
    assert numbers(rows, "E", "N") == pytest.approx([*T1, *R1], abs=0.001)
    assert (rows[0]["h_ellipsoidal"], float(rows[0]["receiver_elevation"])) == ("", 72.3)


def test_the_height_is_the_antennas_less_the_last_rod(tmp_path):
    text = START + GNSS + ROD + GNSS + "--HSDV:0.3, STATUS:FLOAT, SATS:9\nLS,HR1.5\n" + GNSS
    rows, codes = converted(tmp_path, "a.rw5", text, to="htrs07")
    assert numbers(rows, "h_ellipsoidal") == [None, 112.4, 112.9]
    assert {"no-rod-height", "not-rtk-fixed"} <= codes


def test_a_named_plane_gives_the_jobs_own_grid(tmp_path):
    rows, _ = converted(tmp_path, "a.rw5", START + STORED + ROD + GNSS + SHIFTED, source="egsa87", to="egsa87")
    assert numbers(rows, "E", "N", "elevation") == [*T1, 72.3, 363853.2, 4388394.5, 74]


@pytest.mark.parametrize(
    "records",
    [
        STORED.replace("4388410", "410").replace("363820", "820") + ROD + GNSS,
        STORED + ROD + GNSS + GRID.replace("363854", "621450"),
        "--User Defined: UTM/WGS84/34N\n" + STORED + ROD + GNSS,
    ],
    ids=["local", "twin-in-utm", "named-utm"],
)
def test_stored_points_on_another_grid_are_not_taken_for_egsa87(tmp_path, records):
    rows, codes = converted(tmp_path, "a.rw5", START + records, to="htrs07")
    assert ([row["id"] for row in rows], "left-out" in codes) == (["R1"], True)


def test_a_total_stations_local_job_is_sent_to_fit(tmp_path):
    station = "OC,OP1,N 5000.000,E 1000.000,EL100.000,--\n"
    text = (
        START + station + "SS,OP1,FP2,AR10.0,ZE90.0,SD5.0,--\n" + station + "SP,PN3,N 5010.000,E 1020.000,EL99.0,--\n"
    )
    with pytest.raises(egsa87.InputError, match="egsa87 fit"):
        converted(tmp_path, "a.rw5", text, to="egsa87")
    (tmp_path / "known.csv").write_text("id,E,N\n1,412512.345,4498803.210\n3,412532.345,4498813.210\n")
    pairs = read_pairs(tmp_path / "a.rw5", tmp_path / "known.csv")
    assert (list(pairs.source.x), list(pairs.source.y)) == ([1000, 1020], [5000, 5010])
    assert "observations-left-out" in {notice.code for notice in pairs.notices}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (START.replace("UN1", "UN0") + STORED, "only metres"),
        (START + ROD + GNSS + GNSS[:45], "line 6: the file ends within"),
        (START + ROD + GNSS + GNSS[2:], "line 6: .* type is damaged"),
        (START + ROD + GNSS.replace("39.38", "39.68"), "below 60"),
        (START + ROD + GNSS.replace("LN", "LA"), "needs one field LA"),
        (START + "SS,OP1,FP2,AR10.0,ZE90.0,SD5.0,--\n", "observations but no coordinates"),
    ],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(egsa87.InputError, match=cause):
        converted(tmp_path, "a.rw5", text, to="htrs07")


def test_a_real_job_from_switzerland(real, tmp_path):
    content = (real / "lists/BERNECK.rw5").read_bytes()
    with pytest.raises(egsa87.InputError, match=r"outside Greece.*47\.423741.*9\.627839"):
        converted(tmp_path, "a.rw5", content, to="htrs07")
    rows, _ = converted(tmp_path, "a.rw5", content.replace(b"LA47.", b"LA39.").replace(b"LN9.", b"LN21."), to="htrs07")
    assert len(rows) == 60
    assert numbers(rows[:1], "lat", "lon", "h_ellipsoidal") == [39.423741343, 21.627839484, 450.174]


@pytest.mark.parametrize("stored", ["", STORED])
def test_damage(grids, tmp_path, stored):
    (tmp_path / "job.rw5").write_text(START + stored + ROD + (GNSS + GRID) * 2)
    assert survives_damage(tmp_path / "job.rw5", tmp_path, to="egsa87") > 4


def landstar(grid):
    """Decimal degrees that are valid as DD.MMSS too, the ground's height, and a note with no comma before it."""
    text = START + ROD
    for name, lon, lat in (("A", 22.4152, 39.5331), ("B", 22.4158, 39.5335)):
        text += f"GPS,PN{name},LA{lat},LN{lon},EL112.4--KERB\n"
        text += "--GS,PN{0},N {2:.3f},E {1:.3f},EL75.1,--KERB\n".format(name, *grid(lon, lat)) if grid else ""
    return text


ON_EGSA87 = pyproj.Transformer.from_pipeline(
    "+proj=pipeline +step +proj=cart +ellps=GRS80 +step +proj=helmert +x=199.87 +y=-74.79 +z=-246.62 "
    "+step +inv +proj=cart +ellps=GRS80 +step +proj=tmerc +lon_0=24 +k=0.9996 +x_0=500000 +ellps=GRS80"
).transform
ON_A_SITE = pyproj.Proj("+proj=tmerc +lon_0=22.4 +lat_0=39.5 +ellps=GRS80")


@pytest.mark.parametrize(
    ("grid", "lines", "angles"),
    [(ON_EGSA87, 8, None), (ON_EGSA87, 6, None), (ON_A_SITE, 8, None), (None, 6, "degrees")],
    ids=["egsa87", "one-point", "local", "told"],
)
def test_decimal_degrees_are_told_by_the_jobs_grid(tmp_path, grid, lines, angles):
    text = "".join(landstar(grid).splitlines(keepends=True)[:lines])
    rows, codes = converted(tmp_path, "a.rw5", text, to="htrs07", angles=angles)
    assert numbers(rows[:1], "lat", "lon", "h_ellipsoidal") == [39.5331, 22.4152, 112.4]
    assert (rows[0]["description"], "decimal-degrees" in codes) == ("KERB", angles is None)


def test_with_no_grid_the_angles_are_in_doubt_unless_carlson_wrote_them(tmp_path):
    assert {"maybe-degrees", "rod-height"} <= converted(tmp_path, "a.rw5", landstar(None), to="htrs07")[1]
    signed = landstar(None) + "--SurvCE Version 5.04\n"
    assert not {"maybe-degrees", "rod-height"} & converted(tmp_path, "a.rw5", signed, to="htrs07")[1]
    with pytest.raises(egsa87.InputError, match="--angles degrees"):
        converted(tmp_path, "a.rw5", landstar(None).replace("5335", "5365"), to="htrs07", skip_bad=True)


def test_a_height_that_is_the_grids_too_has_no_rod_in_it(tmp_path):
    rows, _ = converted(tmp_path, "a.rw5", START + ROD + GNSS + GRID.replace("75.1271", "114.4"), to="htrs07")
    assert numbers(rows, "lat", "h_ellipsoidal") == [39.6371, 114.4]


def test_what_cannot_take_both_kinds_of_point_says_what_can(tmp_path):
    with pytest.raises(egsa87.OptionError, match="needs --to egsa87"):
        converted(tmp_path, "a.rw5", START + STORED + ROD + GNSS + GRID, to="tm07", heights="orthometric")
    (tmp_path / "known.csv").write_text("id,E,N\nT1,363820.6,4388410.3\nR1,363854.6,4388393.2\n")
    with pytest.raises(egsa87.InputError, match="--from local"):
        read_pairs(tmp_path / "a.rw5", tmp_path / "known.csv")
    pairs = read_pairs(tmp_path / "a.rw5", tmp_path / "known.csv", Options(source="local"))
    assert list(zip(pairs.source.x, pairs.source.y, strict=True)) == [T1, R1]
