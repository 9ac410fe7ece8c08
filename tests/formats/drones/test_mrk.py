import pytest

import egsa87
from tests.damage import survives_damage
from tests.instrument_files import converted, mrk, numbers

ATHENS = [(23.7267, 37.9715, 150.0, False)]
ROW = mrk(ATHENS)


def test_the_position_is_the_cameras_with_no_offset_added(official_grids, official_geoid, tmp_path):
    (row,), codes = converted(tmp_path, "a.MRK", ROW, to="egsa87", heights="orthometric")
    assert numbers([row], "E", "N", "H_orthometric") == pytest.approx([475846.417, 4202401.145, 111.822], abs=0.001)
    assert numbers([row], "sigma_north", "sigma_east", "sigma_up") == [0.011, 0.012, 0.025]
    assert (row["fix"], row["time_gpst"]) == ("rtk-fixed", "2026-05-14T10:00:00.500000")
    assert "not-rtk-fixed" not in codes


def test_the_labels_are_trusted_and_a_bad_time_is_none(tmp_path):
    swapped = ROW.replace("37.971500000,Lat\t23.726700000,Lon", "23.7267,Lon\t37.9715,Lat")
    rows, _ = converted(tmp_path, "a.txt", swapped.replace("381600.5", "-259200.0"), to="htrs07")
    assert numbers(rows, "lat", "lon") == [37.9715, 23.7267]
    assert not rows[0].get("time_gpst")


def test_photos_that_are_not_fixed_or_have_no_position_are_counted(cli, tmp_path):
    (tmp_path / "a.MRK").write_text(ROW + mrk(ATHENS, 34) + mrk(ATHENS, 16) + mrk([(0, 0, 0, False)], 0))
    done = cli("convert", tmp_path / "a.MRK", "--to", "tm07")
    assert "2 of 3 photos are not RTK-fixed (1 rtk-float, 1 single)" in done.stderr
    assert (done.exit_code, len(done.stdout.splitlines()), "no position" in done.stderr) == (0, 5, True)
    assert done.stdout.splitlines()[-1].startswith("1,,,")


def test_its_degrees_are_never_doubted_as_dd_mmss(tmp_path):
    assert "maybe-packed" not in converted(tmp_path, "a.MRK", mrk([(23.1234, 38.1234, 150, False)]), to="tm07")[1]


def test_a_cut_row_is_a_bad_row(tmp_path):
    with pytest.raises(egsa87.InputError, match="line 2: the row needs"):
        converted(tmp_path, "a.MRK", ROW + ROW[:-30], to="tm07")


def test_a_real_flight_moved_to_greece(epoch_samples, tmp_path):
    text = (epoch_samples / "dji-m4e.MRK").read_text()
    with pytest.raises(egsa87.InputError, match=r"outside Greece.*58\.404063"):
        converted(tmp_path, "a.MRK", text, to="htrs07")
    rows, _ = converted(tmp_path, "a.MRK", text.replace("\t58.", "\t38.").replace("\t26.", "\t22."), to="htrs07")
    assert [row["id"] for row in rows] == ["1", "3", "4", "5", "6"]
    assert numbers(rows[:1], "lat", "lon", "h_ellipsoidal", "sigma_up") == [38.40406298, 22.74558232, 126.645, 0.006364]


def test_damage(tmp_path):
    (tmp_path / "flight.MRK").write_text(mrk(ATHENS * 4))
    assert survives_damage(tmp_path / "flight.MRK", tmp_path, to="tm07") > 8
