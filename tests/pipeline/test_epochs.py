"""ITRF through files and commands. The expected shift is that of the row chain-01 of tests/data/epochs/vectors.csv."""

import json
import pickle

import laspy
import numpy as np
import pyproj
import pytest
import rasterio

import egsa87
from egsa87.formats.options import Options
from egsa87.pipeline.batch import cluster
from egsa87.pipeline.batch.task import Task
from tests import reference
from tests.pipeline import point_files
from tests.pipeline.point_files import Point, Sample
from tests.pipeline.test_every_pair import SOURCES, TARGETS, codes

TO_DEGREES = pyproj.Transformer.from_pipeline("+inv +proj=cart +ellps=GRS80")
TODAY = Point(*TO_DEGREES.transform(4608954.8095, 2025751.8882, 3903042.9876))
IN_HTRS07 = Point(*TO_DEGREES.transform(4608955.1309, 2025751.3960, 3903042.9349))
AT = {"epoch": 2027.0, "heights": "ellipsoidal"}


@pytest.fixture(autouse=True)
def velocities(official_data):
    return official_data("velocities")


def check(found, wanted):
    assert reference.metres_apart(found.x, found.y, wanted.x, wanted.y) < 0.002
    assert found.z == pytest.approx(wanted.z, abs=0.002)


def listed(folder, point, name="in.csv"):
    return point_files.write(folder / name, Sample([point], "htrs07"))


@pytest.mark.parametrize("end", [end for end in SOURCES if end.htrs07 != "tm07"], ids=lambda end: end.ending)
def test_from_every_format(end, tmp_path):
    path = listed(tmp_path, TODAY, f"in{end.ending}")
    summary = egsa87.convert(path, tmp_path / "out.csv", source="itrf2020", to="htrs07", **AT)
    check(*point_files.read(tmp_path / "out.csv", "htrs07"), IN_HTRS07)
    assert summary.counts == {"approximate": 1} and "unchecked-tie" in codes(summary)


@pytest.mark.parametrize("end", [end for end in TARGETS if end.htrs07 != "tm07"], ids=lambda end: end.ending)
def test_to_every_format_and_home_by_what_the_file_says(end, tmp_path):
    output, home = tmp_path / f"out{end.ending}", tmp_path / "home.csv"
    options = {"format": "json"} if end.ending == ".json" else {}
    summary = egsa87.convert(listed(tmp_path, IN_HTRS07), output, to="itrf2020", **AT, **options)
    assert "holds-at-epoch" in codes(summary)
    if end.ending in point_files.READERS:
        check(*point_files.read(output, "itrf2020"), TODAY)
    if end.kind == "layer" and not end.degrees_only:
        with pytest.raises(egsa87.OptionError, match="--epoch"):
            egsa87.convert(output, home, to="htrs07")
        assert egsa87.convert(output, home, to="htrs07", **AT).source == "itrf2020"
        check(*point_files.read(home, "htrs07"), IN_HTRS07)


@pytest.mark.parametrize("ending", [end.ending for end in TARGETS if end.htrs07 == "tm07"])
def test_a_format_of_eastings_and_northings_both_ways(tmp_path, ending):
    egsa87.convert(listed(tmp_path, TODAY), tmp_path / f"out{ending}", source="itrf2020", to="tm07", **AT)
    egsa87.convert(tmp_path / f"out{ending}", tmp_path / "home.csv", to="itrf2020", **AT)
    check(point_files.read(tmp_path / "home.csv", "itrf2020")[0], TODAY)


def test_a_cloud_both_ways(tmp_path):
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets = [1e-9, 1e-9, 1e-4], [23.7, 37.9, 0]
    header.add_crs(pyproj.CRS("EPSG:9989"))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = (np.array([value]) for value in TODAY[:3])
    cloud.write(tmp_path / "in.las")
    egsa87.convert(tmp_path / "in.las", tmp_path / "out.las", to="tm07", **AT)
    egsa87.convert(tmp_path / "out.las", tmp_path / "home.las", to="itrf2020", **AT)
    there, home = laspy.read(tmp_path / "out.las"), laspy.read(tmp_path / "home.las")
    check(Point(*reference.TM07(there.x[0], there.y[0], inverse=True), there.z[0]), IN_HTRS07)
    check(Point(home.x[0], home.y[0], home.z[0]), TODAY)
    assert home.header.parse_crs().name == "ITRF2020"


def test_a_raster_both_ways(tmp_path):
    place = rasterio.Affine(1e-6, 0, TODAY.x, 0, -1e-6, TODAY.y)
    with rasterio.open(tmp_path / "in.tif", "w", "GTiff", 8, 8, 1, "EPSG:9990", place, "uint8") as raster:
        raster.write(np.ones((1, 8, 8), np.uint8))
    egsa87.convert(tmp_path / "in.tif", tmp_path / "out.tif", to="htrs07", epoch=2027)
    egsa87.convert(tmp_path / "out.tif", tmp_path / "home.tif", to="itrf2020", epoch=2027)
    with rasterio.open(tmp_path / "out.tif") as there, rasterio.open(tmp_path / "home.tif") as home:
        assert reference.metres_apart(there.transform.c, there.transform.f, *IN_HTRS07[:2]) < 0.002
        assert reference.metres_apart(home.transform.c, home.transform.f, *TODAY[:2]) < 0.002
        assert home.crs.to_epsg() == 9990


@pytest.mark.parametrize("ending", [".csv", ".gpkg"])
def test_kastellorizo_is_named_although_its_status_is_approximate(tmp_path, ending):
    output = tmp_path / f"out{ending}"
    summary = egsa87.convert(listed(tmp_path, Point(29.5, 36.155, 20.0)), output, source="igs20", to="egsa87", **AT)
    (found,) = point_files.read(output, "egsa87")
    assert 0.5 < np.hypot(found.x - 724884.393, found.y - 4004034.315) < 1.0
    assert "kastellorizo" in codes(summary)
    assert ending == ".csv" or egsa87.inspect(output).system == "egsa87-kastellorizo"


def test_the_command_warns_of_an_earthquake_and_says_once_what_is_unchecked(cli, tmp_path):
    options = ("--from", "itrf2020", "--to", "tm07", "--epoch", "14/5/2026")
    for words in (("point", 38.7, 20.6), ("convert", listed(tmp_path, Point(20.6, 38.7)))):
        said = cli(*words, *options).stderr
        assert said.count("warning: ") == said.count("Lefkada") == said.count("has not been checked") == 1
    assert json.loads(cli("point", 38.7, 20.6, *options, "--json").stdout)["epoch"] == pytest.approx(2026 + 133 / 365)


def test_wgs84_is_still_htrs07_and_its_note_names_the_other_way(cli, tmp_path):
    for words in (("point", 38.0, 23.7), ("convert", listed(tmp_path, Point(23.7, 38.0)))):
        done = cli(*words, "--from", "wgs84", "--to", "tm07", "--epoch", 2026)
        assert f"{reference.TM07(23.7, 38.0)[0]:.3f}" in done.stdout
        assert "itrf2020, with --epoch" in done.stderr and done.stderr.count("--epoch has no effect") == 1


def test_a_batch_is_done_again_for_another_epoch(cli, tmp_path):
    inputs = [listed(tmp_path, TODAY, name) for name in ("a.csv", "b.csv")]

    def run(epoch):
        done = cli(
            "convert",
            *inputs,
            "-o",
            tmp_path / "out",
            "--from",
            "igs20",
            "--to",
            "htrs07",
            "--epoch",
            epoch,
            "--jobs",
            1,
        )
        assert done.exit_code == 0, done.stderr
        return (tmp_path / "out" / "a.csv").stat().st_mtime_ns

    assert run(2010) == run(2010) != run(2027)
    check(*point_files.read(tmp_path / "out" / "b.csv", "htrs07"), IN_HTRS07)


def test_missing_velocities_stop_a_batch_once(cli, tmp_path, monkeypatch):
    monkeypatch.delenv("EGSA87_VELOCITIES")
    inputs = [listed(tmp_path, TODAY, name) for name in ("a.csv", "b.csv")]
    done = cli(
        "convert", *inputs, "-o", tmp_path / "out", "--from", "igs20", "--to", "tm07", "--epoch", 2027, "--jobs", 1
    )
    assert done.exit_code == 1 and done.stderr.count("grids fetch velocities") == 1


def test_dates_in_a_list_set_the_accuracy_and_give_way_to_the_option(tmp_path):
    rows = [f"{date},{TODAY.y},{TODAY.x}" for date in ("2027-01-01", "2010-01-01", "1980-01-01")]
    (path := tmp_path / "in.csv").write_text("\n".join(["date,lat,lon", *rows]), encoding="utf-8")
    options = {"source": "itrf2020", "to": "htrs07", "skip_bad": True, "force": True}

    def near():
        found = point_files.read(tmp_path / "out.csv", "htrs07")
        return sorted(reference.metres_apart(*point[:2], *IN_HTRS07[:2]) < 0.002 for point in found)

    summary = egsa87.convert(path, tmp_path / "out.csv", **options)
    assert (near(), summary.skipped, round(summary.accuracy, 2)) == ([False, True], 1, 0.08)
    summary = egsa87.convert(path, tmp_path / "out.csv", epoch="1/1/2027", **options)
    assert near() == [True] * 3 and "epoch-overridden" in codes(summary)


@pytest.mark.parametrize("header", ["frame", "Reference Frame", "Πλαίσιο αναφοράς"])
def test_a_column_that_names_the_frame_is_not_overlooked(tmp_path, header):
    (tmp_path / "in.csv").write_text(f"id,lat,lon,h,{header}\nA,37.9715,23.7267,150,ITRF2020\n", encoding="utf-8")
    with pytest.raises(egsa87.InputError, match="--from itrf2020"):
        egsa87.convert(tmp_path / "in.csv", tmp_path / "out.csv", to="tm07")


def test_a_worker_of_a_cluster_needs_neither_the_velocities_nor_the_table(official_data, monkeypatch, tmp_path):
    official_data("hatt")
    (tmp_path / "in.csv").write_text("id,x,y\nA,-10157.950,-21121.093\n")
    job = {"source": "hatt:26", "to": "itrf2020", "epoch": 2026.0, "method": "helmert"}
    at_home = egsa87.convert(tmp_path / "in.csv", tmp_path / "home.csv", **job)
    kit = pickle.loads(pickle.dumps(cluster.Kit.pack(Options(**job))))
    monkeypatch.delenv("EGSA87_HATT")
    monkeypatch.delenv("EGSA87_VELOCITIES")
    with pytest.raises(egsa87.GridError):
        egsa87.convert(tmp_path / "in.csv", tmp_path / "bare.csv", **job)
    task = Task("in.csv", tmp_path / "in.csv", "out.csv", tmp_path, Options(**job), False)
    answer = cluster._perform_remotely(task, kit)
    assert (answer.output.read_bytes(), answer.notices) == (at_home.output.read_bytes(), at_home.notices)


def test_x_y_z_under_the_name_of_the_degrees(tmp_path):
    (tmp_path / "in.csv").write_text("name,X,Y,Z\nA,4608954.8095,2025751.8882,3903042.9876\n")
    with pytest.raises(egsa87.InputError, match="--from itrf2020-xyz"):
        egsa87.convert(tmp_path / "in.csv", tmp_path / "out.csv", source="igs20", to="htrs07", **AT)
    egsa87.convert(tmp_path / "in.csv", tmp_path / "out.csv", source="itrf2020-xyz", to="htrs07", **AT)
    check(*point_files.read(tmp_path / "out.csv", "htrs07"), IN_HTRS07)
