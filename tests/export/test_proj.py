"""The pipelines, run by pyproj and by the system's PROJ and GDAL, against the independent reference."""

import os
import re
import struct
import sys

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from egsa87.errors import GridError, GridsMissingError, InputError
from egsa87.export import ways
from egsa87.export.proj import export_proj
from egsa87.export.steps import pipeline_text
from tests import reference, synthetic
from tests.export.clients import (
    AWKWARD,
    ISLAND,
    ISLAND_RESULT,
    apart,
    apart_in_degrees,
    by_ogr2ogr,
    by_pyproj,
    numbers,
    run,
    text_of,
)

THERE, BACK = "htrs07-to-egsa87.txt", "egsa87-to-htrs07.txt"
ISLAND_THERE, ISLAND_BACK = "htrs07-to-egsa87-kastellorizo.txt", "egsa87-kastellorizo-to-htrs07.txt"
ATHENS = np.array([[23.7267, 23.8], [37.9715, 38.0], [150.0, 0.0]])


def test_both_pipelines_agree_at_every_height_whichever_way_they_are_run(folder, grids):
    lon, lat, _ = reference.random_points(50_000)
    start = np.array([lon, lat, np.linspace(-6000, 50_000, lon.size)])
    end = reference.forward(grids, *start)
    home = reference.inverse(grids, *end)
    for name, direction in ((THERE, "FORWARD"), (BACK, "INVERSE")):
        assert apart(by_pyproj(folder / name, start, direction), end).max() < 0.0005
    for name, direction in ((BACK, "FORWARD"), (THERE, "INVERSE")):
        assert apart_in_degrees(by_pyproj(folder / name, end, direction), home).max() < 0.00001


def test_the_official_grids(tmp_path, official_grids, official_geoid):
    folder = export_proj(tmp_path / AWKWARD).folder
    example = reference.CART.transform([4382064.771] * 2, [2023782.319] * 2, [4155326.131] * 2, direction="INVERSE")
    assert apart(by_pyproj(folder / THERE, example), [[566296.538], [4529332.307], [6.501]]).max() < 0.0015
    sea_level = by_pyproj(folder / "htrs07-to-egsa87-orthometric.txt", example)[2]
    assert example[2] - sea_level == pytest.approx(40.677, abs=0.001)

    # PROJ 9.5.1's own inverse of the grid fails at this TM07 point, and at about six in a million.
    awkward = [*reference.TM07(705809.052, 2210179.458, inverse=True), 0.0]
    awkward_end = reference.forward(None, *awkward)
    start = np.array(reference.random_points(300_000))
    end = np.column_stack([reference.forward(official_grids, *start), awkward_end])
    assert apart(by_pyproj(folder / THERE, start), end[:, :-1]).max() < 0.0002
    assert apart_in_degrees(by_pyproj(folder / BACK, end), reference.inverse(official_grids, *end)).max() < 0.00001


def test_no_pipeline_asks_proj_to_invert_a_correction_grid(folder):
    for name in (THERE, BACK):
        shifts = [step for step in text_of(folder / name).split("+step") if "gridshift" in step]
        assert [("+inv" in step, step.split()[-1]) for step in shifts] == [(False, "+omit_inv"), (True, "+omit_fwd")]


def test_points_off_the_grid_fail(folder):
    beyond = reference.TM07([41_599, 883_601, 5e5, 5e5], [2.2e6, 2.2e6, 1_845_618, 2_659_620], inverse=True)
    swapped, island, rome = (37.97, 23.73), (29.58, 36.14), (12.5, 41.9)
    lon, lat = np.column_stack([beyond, swapped, island, rome])
    for name in (THERE, "htrs07-to-egsa87-orthometric.txt"):
        assert np.isinf(by_pyproj(folder / name, [lon, lat, 0 * lon])[:2]).all()
    planes = [[4.2e6, 1_002_626.0, 476e3, 0.0], [476e3, 4_014_448.0, 2.2e6, 0.0], [0.0] * 4]
    assert np.isinf(by_pyproj(folder / BACK, planes)[:2]).all()


def test_kastellorizo_has_its_own_pair_which_fails_elsewhere(folder):
    assert apart(by_pyproj(folder / ISLAND_THERE, ISLAND), ISLAND_RESULT).max() < 0.001
    assert apart_in_degrees(by_pyproj(folder / ISLAND_BACK, ISLAND_RESULT), ISLAND).max() < 0.001
    assert np.isinf(by_pyproj(folder / ISLAND_THERE, ATHENS)[:2]).all()
    assert np.isinf(by_pyproj(folder / ISLAND_BACK, [[476e3, 732e3], [4.2e6, 4.1e6], [0, 0]])[:2]).all()


def test_orthometric_pipelines(folder, grids, geoid):
    lon, lat, h = reference.random_points(5000)
    undulation = reference.surface(geoid)
    end = *reference.forward(grids, lon, lat, h)[:2], h - undulation(*reference.TM07(lon, lat))
    assert apart(by_pyproj(folder / "htrs07-to-egsa87-orthometric.txt", (lon, lat, h)), end).max() < 0.0005
    lon, lat, _ = reference.inverse(grids, *end)
    home = lon, lat, end[2] + undulation(*reference.TM07(lon, lat))
    assert apart_in_degrees(by_pyproj(folder / "egsa87-to-htrs07-orthometric.txt", end), home).max() < 0.0005
    assert not list(folder.glob("*kastellorizo*orthometric*")), "this geoid does not cover the island"


def test_the_geoid_in_degrees_serves_old_proj_up_to_its_edge(exported, folder, geoid, program):
    e = np.linspace(reference.WEST, reference.EAST, 500)
    n = np.resize([reference.SOUTH, 2.2e6, reference.NORTH], e.size)
    geoid_crs = f'+proj=longlat +ellps=GRS80 +towgs84=0,0,0 +geoidgrids="{folder / "geoid.tif"}" +type=crs'
    points = [*reference.TM07(e, n, inverse=True), 0 * e]
    plain = "+proj=longlat +ellps=GRS80 +towgs84=0,0,0 +type=crs"
    found = numbers(run(program("cs2cs"), "-d", 9, geoid_crs, "+to", plain, points=points))[2]
    assert np.abs(found - reference.surface(geoid)(e, n)).max() < 0.003
    assert 0.0005 < next(file.max_error for file in exported[0].files if file.name == "geoid.tif") < 0.003


def test_a_geoid_in_degrees_is_copied_and_reaches_kastellorizo(tmp_path, grids):
    gtx = tmp_path / "mine.gtx"
    gtx.write_bytes(struct.pack(">4d2i", 30, 15, 15, 20, 2, 2) + np.array([20, 40, 20, 40], ">f4").tobytes())
    folder = export_proj(tmp_path / "out", geoid=gtx).folder
    assert (folder / "geoid.gtx").read_bytes() == gtx.read_bytes()
    found = by_pyproj(folder / "htrs07-to-egsa87-kastellorizo-orthometric.txt", ISLAND)
    assert apart(found, [*ISLAND_RESULT[:2], ISLAND[2] - (ISLAND[0] + 5)]).max() < 0.001


def test_gdal_reads_the_grids_as_proj_describes_them(folder):
    values = synthetic.values()
    for name, sign in (("htrs07-to-egsa87.tif", 1), ("egsa87-to-htrs07.tif", -1)):
        with rasterio.open(folder / name) as grid:
            assert grid.descriptions == ("easting_offset", "northing_offset")
            assert grid.units == ("metre", "metre")
            assert grid.tags()["TYPE"] == "HORIZONTAL_OFFSET"
            assert "Cadastre" in grid.tags()["TIFFTAG_IMAGEDESCRIPTION"]
            assert grid.xy(0, 0) == (reference.WEST, reference.NORTH)
            assert grid.crs.to_dict().items() >= {"lon_0": 24, "k": 0.9996, "y_0": -2e6}.items()
            assert np.abs(grid.read()[:, ::-1] - sign * np.array([values["dE"], values["dN"]]) / 100).max() < 1e-6


def test_each_pipeline_works_in_the_systems_proj_or_fails_loudly_as_its_version_says(exported, folder, program):
    version = tuple(map(int, re.search(r"(\d+)\.(\d+)", run(program("cct"), "--version").stdout).groups()))
    pipelines = [file for file in exported[0].files if file.name.endswith(".txt")]
    assert {file.name for file in pipelines if file.needs_proj == "7.0"} == {ISLAND_THERE, ISLAND_BACK}
    for file in pipelines:
        forward = file.name.startswith("htrs07")
        points = {ISLAND_THERE: ISLAND, ISLAND_BACK: ISLAND_RESULT}.get(file.name)
        if points is None:
            points = ATHENS if forward else np.array([[476e3, 480e3], [4.2e6, 4.3e6], [100.0, 0.0]])
        systems = [folder / "htrs07.wkt", folder / "egsa87.wkt"][:: 1 if forward else -1]
        options = "-s_srs", systems[0], "-t_srs", systems[1], "-ct", text_of(folder / file.name)
        found, ogr = by_ogr2ogr(program("ogr2ogr"), folder.parent, points, *options)
        cct = run(program("cct"), "-d", 10, f"@{folder / file.name}", points=points)
        if version >= tuple(map(int, file.needs_proj.split("."))):
            distance = apart if forward else apart_in_degrees
            for result in (found, numbers(cct)):
                assert distance(result, by_pyproj(folder / file.name, points)).max() < 0.0001
        else:
            assert ogr.returncode and not found.size
            assert cct.returncode and not cct.stdout


def test_a_moved_folder_fails_loudly_unless_it_is_portable(tmp_path, grids, program):
    export_proj(tmp_path / "fixed")
    export_proj(tmp_path / "a, b", portable=True)
    fixed, portable = (tmp_path / "fixed").rename(tmp_path / "moved"), (tmp_path / "a, b").rename(tmp_path / AWKWARD)
    assert run(program("cct"), f"@{fixed / ISLAND_THERE}", points=ISLAND).returncode
    assert run(program("cct"), f"@{portable / ISLAND_THERE}", points=ISLAND).returncode
    done = run(
        program("cct"), f"@{portable / ISLAND_THERE}", points=ISLAND, env=os.environ | {"PROJ_DATA": str(portable)}
    )
    assert apart(numbers(done), ISLAND_RESULT).max() < 0.001

    script = (
        "import sys, pyproj; pyproj.datadir.append_data_dir(sys.argv[1]); "
        "print(*pyproj.Transformer.from_pipeline(sys.argv[2]).transform(23.7267, 37.9715, 150))"
    )
    found = numbers(run(sys.executable, "-c", script, portable, text_of(portable / THERE)))
    assert apart(found[:, 0], reference.forward(grids, 23.7267, 37.9715, 150.0)) < 0.0005


@given(
    st.lists(st.sampled_from([*"aΩά +=#@'\"%&(),;$\t", "+step", "+inv", "proj="]), min_size=1, max_size=6).map("".join)
)
def test_a_folder_name_works_or_is_refused(tmp_path_factory, name):
    way = ways.island_way()
    folder = tmp_path_factory.mktemp("name") / f"x{name}y"  # alone, or PROJ may mangle it into a neighbour's name
    try:
        text = pipeline_text(way.steps, folder)
    except InputError as error:
        assert error.code == "export-path"
        return
    folder.mkdir()
    (folder / "kastellorizo-area.tif").write_bytes(way.steps[1].grid.content)
    (folder / "pipeline.txt").write_text(text, encoding="utf-8")
    assert apart(by_pyproj(folder / "pipeline.txt", ISLAND), ISLAND_RESULT).max() < 0.001


def test_refusals_write_nothing(tmp_path, trust_synthetic):
    out, grid_dir = tmp_path / "out", trust_synthetic.grid_dir
    with pytest.raises(GridsMissingError):
        export_proj(out)
    with pytest.raises(GridError, match="geoid"):
        export_proj(out, grid_dir=grid_dir, geoid=tmp_path / "none.grd")
    with pytest.raises(InputError, match="cannot use a path with ','"):
        export_proj(tmp_path / "a,b", grid_dir=grid_dir)
    assert not list(tmp_path.iterdir())


def test_only_force_overwrites_and_leftovers_are_named(tmp_path, grids):
    for name in (BACK, "htrs07-to-egsa87-orthometric.txt"):
        (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="--force"):
        export_proj(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"] * 2
    notices = dict(export_proj(tmp_path, force=True).notices)
    assert text_of(tmp_path / BACK).startswith("+proj=pipeline")
    assert notices["export-leftovers"].endswith(": htrs07-to-egsa87-orthometric.txt")
    with pytest.raises(InputError, match="is a file"):
        export_proj(tmp_path / BACK)
