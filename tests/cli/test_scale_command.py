import json

import pytest


def test_the_table(cli):
    assert "-400.0" in cli("scale").stdout
    assert json.loads(cli("scale", "--json").stdout)[0]["ppm"] == pytest.approx(1507.6, abs=0.05)


def test_a_point(cli):
    assert "0.99950005 (-500.0 ppm)" in cli("scale", 4_200_000, 500_000, 637.3).stdout
    found = json.loads(cli("scale", 39.85, 19.40, "--from", "egsa87-geo", "--json").stdout)
    assert (found["ppm"], found["combined"]) == (pytest.approx(1507.6, abs=0.05), None)


def test_a_polygon_and_a_line(cli, tmp_path):
    path = tmp_path / "parcel.csv"
    path.write_text("id,E,N\n1,499950,4200000\n2,500050,4200000\n3,500050,4200100\n4,499950,4200100\n", "utf-8")
    found = json.loads(cli("scale", "--polygon", path, "--json").stdout)
    assert (found["grid_area"], found["ground_area"]) == pytest.approx((10_000, 10_000 / 0.9996**2), abs=0.001)
    assert "300.000  300.120" in cli("scale", "--line", path).stdout


def test_a_bad_vertex_is_named_by_its_line(cli, tmp_path):
    path = tmp_path / "line.csv"
    path.write_text("id,E,N\n1,499950,4200000\n2,499960,4200000\n3,1002626,4014448\n", "utf-8")
    done = cli("scale", "--line", path)
    assert done.exit_code == 1 and "line 4" in done.stderr
