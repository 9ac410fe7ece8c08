import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import egsa87
from egsa87.pipeline.point_pairs import read_pairs
from tests.damage import survives_damage
from tests.instrument_files import converted, gsi, gsi_points, numbers

ST1 = "*110001+0000000000000ST1 81..10+0000000412512345 82..10+0000004498803210 83..10+0000000000021450 \r\n"
POINTS = [(412512.345, 4498803.21, 21.45, False), (412598.761, 4498851.004, -0.5, False)]


def test_the_position_and_the_elevation_of_a_point(official_grids, tmp_path):
    rows, _ = converted(tmp_path, "a.gsi", ST1, to="htrs07")
    assert rows[0]["id"] == "ST1"
    assert numbers(rows, "lat", "lon") == pytest.approx([40.638033552, 22.967162401], abs=2e-8)


@pytest.mark.parametrize(
    "line",
    [
        ST1.replace("10+0000000412512345", "16+0000004125123450").replace("10+0000000000021450", "08+0000000002145000"),
        ST1.replace(" 81", " 84").replace(" 82", " 85").replace(" 83", " 86"),
        ST1.rstrip() + " 84..10+0000000400000000 85..10+0000004400000000",
        ST1[1:],
        "*410001+0000000000000012 \n" + ST1,
        ST1.encode("utf-16"),
    ],
)
def test_units_stations_and_ways_of_saving(tmp_path, line):
    rows, _ = converted(tmp_path, "any.txt", line, to="egsa87")
    assert numbers(rows, "E", "N", "elevation") == [412512.345, 4498803.21, 21.45]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (ST1.replace("81..10", "81..11"), "units"),
        (ST1[:60], "bad-record"),
        (ST1[:48], "missing"),
        (ST1.replace("412512345", "41251234"), "bad-record"),
        (ST1.replace("412512345", "4125I2345"), "not-a-number"),
        (ST1.rstrip() + ST1[24:], "bad-record"),
    ],
)
def test_a_damaged_record_is_a_bad_row(tmp_path, line, code):
    with pytest.raises(egsa87.InputError) as refusal:
        converted(tmp_path, "a.gsi", ST1 + line, to="egsa87")
    assert [(row.line, row.code) for row in refusal.value.rows] == [(2, code)]


def test_observations_are_counted_and_a_missing_height_is_none(tmp_path):
    angles = "*110002+0000000000000ST2 21.024+0000000003545100 22.024+0000000009117510 \n"
    rows, codes = converted(tmp_path, "a.gsi", ST1 + angles + ST1.replace("0021450", "00-----"), to="egsa87")
    assert numbers(rows, "elevation") == [21.45, None]
    assert "observations-left-out" in codes


def test_real_files(real, tmp_path):
    with pytest.raises(egsa87.InputError, match="observations but no coordinates"):
        egsa87.convert(real / "lists/leica_gsi16_gurob.gsi", tmp_path / "out.csv", to="egsa87")
    with pytest.raises(egsa87.InputError, match="egsa87 fit"):
        egsa87.convert(real / "lists/leica_gsi8_ertola.gsi", tmp_path / "out.csv", to="egsa87")
    (tmp_path / "known.csv").write_text("id,E,N\n1,412512.345,4498803.210\n2,412506.740,4498806.049\n")
    local = read_pairs(real / "lists/leica_gsi8_ertola.gsi", tmp_path / "known.csv").source
    assert (local.ids[0], local.x[0], local.y[0], local.z[0]) == ("1", 515.836, 525.871, 3.079)


@pytest.mark.parametrize("origin", [(1000, 2000), (22, 37)], ids=["local", "like-degrees"])
def test_local_coordinates_are_sent_to_fit_which_ties_them(cli, tmp_path, origin):
    offsets = [(0, 0), (3, 0.5), (0.25, 3), (2.5, 2.5), (1, 1.5)]
    job = tmp_path / "job.gsi"
    job.write_text(
        "".join(
            f"11{n:04}+{n:08} 81..00{round((origin[0] + x) * 1000):+09} 82..00{round((origin[1] + y) * 1000):+09} \n"
            for n, (x, y) in enumerate(offsets, 1)
        )
    )
    refused = cli("convert", job, "--to", "egsa87")
    assert (refused.exit_code, "egsa87 fit" in refused.stderr) == (1, True)
    known = "".join(f"{n},{412000 - y:.3f},{4498000 + x:.3f}\n" for n, (x, y) in enumerate(offsets[:4], 1))
    (tmp_path / "known.csv").write_text("id,E,N\n" + known)
    fitted = cli("fit", job, tmp_path / "known.csv", "--from", "local", "-o", tmp_path / "site.json")
    assert fitted.exit_code == 0, fitted.stderr
    assert "5,411998.500,4498001.000" in cli("convert", job, "--model", tmp_path / "site.json").stdout


@settings(max_examples=15)
@given(st.floats(3e5, 7e5), st.floats(4.1e6, 4.4e6), st.floats(-50, 2900), st.sampled_from([3, 4, 5]))
def test_what_is_written_has_the_numbers_to_their_last_decimal(tmp_path, east, north, height, decimals):
    (tmp_path / "in.csv").write_text(f"id,E,N,z\nA,{east:.6f},{north:.6f},{height:.6f}\n")
    egsa87.convert(
        tmp_path / "in.csv", tmp_path / "out.gsi", source="egsa87", to="egsa87", decimals=decimals, force=True
    )
    assert gsi_points(tmp_path / "out.gsi")[0][:3] == pytest.approx((east, north, height), abs=0.6 * 10**-decimals)


def test_the_words_that_are_written(tmp_path):
    (tmp_path / "in.csv").write_text("id,E,N,z,Κωδικός,owner\nΣ 1,412512.345,4498803.21,-1.5,KERB,x\n", "utf-8")
    summary = egsa87.convert(tmp_path / "in.csv", tmp_path / "out.gsi", to="egsa87")
    assert (tmp_path / "out.gsi").read_bytes().decode("cp1253") == (
        "*110001+0000000000000Σ_1 81..10+0000000412512345 82..10+0000004498803210 83..10-0000000000001500 "
        "71....+000000000000KERB \r\n"
    )
    assert {"text-changed", "text-encoding", "left-out"} <= {notice.code for notice in summary.notices}


@pytest.mark.parametrize(("name", "to", "cause"), [("A" * 17, "egsa87", "up to 16"), ("A", "wgs84", "or write .csv")])
def test_what_gsi_cannot_hold_is_refused(grids, tmp_path, name, to, cause):
    (tmp_path / "in.csv").write_text(f"id,E,N\n{name},412512.345,4498803.21\n")
    with pytest.raises(egsa87.Egsa87Error, match=cause):
        egsa87.convert(tmp_path / "in.csv", tmp_path / "out.gsi", to=to)
    assert not (tmp_path / "out.gsi").exists()


def test_damage(tmp_path):
    (tmp_path / "job.gsi").write_text(gsi(POINTS * 2))
    assert survives_damage(tmp_path / "job.gsi", tmp_path, to="egsa87") > 10


def test_a_real_job_goes_through_fit_and_back_to_the_instrument_with_its_heights(cli, real, tmp_path):
    job, model, out = real / "lists/leica_gsi8_ertola.gsi", tmp_path / "site.json", tmp_path / "out.gsi"
    (tmp_path / "known.csv").write_text("id,E,N\n1,476515.836,4203525.871\n5,476497.804,4203530.604\n")
    fit = ("fit", job, tmp_path / "known.csv", "--from", "local", "-o", model, "--force")
    cli(*fit)
    assert "fit --margin" in cli("convert", job, "--model", model, "-o", out).stderr
    cli(*fit, "--margin", "1000")
    assert cli("convert", job, "--model", model, "-o", out).exit_code == 0
    assert gsi_points(out)[1] == (476510.231, 4203528.710, 2.716, True)


def test_lines_with_no_name_are_read(tmp_path):
    text = "*81..00+0000000476732928 82..00+0000004209545282 83..00-0000000000010500\r\n"
    rows, _ = converted(tmp_path, "a.txt", text, to="egsa87")
    assert numbers(rows, "E", "N", "elevation") == [476732.928, 4209545.282, -10.5]
