import json

LIST = "id,lat,lon,h\nA,37.9715,23.7267,150\nB,38.25,21.73,20\n"


def test_a_list_is_described_without_grids(cli, tmp_path):
    path = tmp_path / "survey.csv"
    path.write_text(LIST, "utf-8")
    done = cli("inspect", path)
    assert done.exit_code == 0 and "htrs07" in done.stdout
    assert list(tmp_path.glob("survey*")) == [path]
    found = json.loads(cli("inspect", path, "--json").stdout)
    assert (found["system"], found["count"], found["region"]) == ("htrs07", 2, "mainland")
    assert found["extent"] == [21.73, 37.9715, 23.7267, 38.25]


def test_standard_input_and_the_reading_flags(cli):
    text = "A|4200000,5|500000,5\n"
    found = json.loads(cli("inspect", "-", "--json", "--separator", "|", "--from", "EPSG:32634", input=text).stdout)
    assert found["input"] == "standard input"
    assert "32634" in found["system"]


def test_a_missing_file_is_one_message(cli, tmp_path):
    done = cli("inspect", tmp_path / "none.csv")
    assert (done.exit_code, done.stdout) == (1, "")
    assert "none.csv" in done.stderr and len(done.stderr.splitlines()) == 1
