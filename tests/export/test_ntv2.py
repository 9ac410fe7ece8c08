"""The NTv2 file, read byte by byte and by pyproj, cs2cs and ogr2ogr, against the independent reference."""

import struct

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87.errors import InputError, OptionError
from egsa87.export import gsb
from egsa87.export.ntv2 import export_ntv2
from egsa87.geodesy.box import Box
from tests import reference
from tests.export.clients import AWKWARD, ISLAND, ISLAND_RESULT, apart, by_ogr2ogr, numbers, run

HTRS07 = "+proj=longlat +ellps=GRS80 +towgs84=0,0,0 +type=crs"
ATHENS = (23.6, 37.9, 23.8, 38.1)


def read(path):
    """The file's header, and each subgrid's header and nodes."""
    content, offset = path.read_bytes(), 0

    def header(kinds):
        nonlocal offset
        fields = {}
        for kind in kinds.split():
            name, value = struct.unpack_from(f"<8s{kind}", content, offset)
            fields[name.decode().strip()] = value.decode().strip() if kind == "8s" else value
            offset += 16
        return fields

    overview, subgrids = header("i i i 8s 8s 8s 8s d d d d"), []
    for _ in range(overview["NUM_FILE"]):
        fields = header("8s 8s 8s 8s d d d d d d i")
        subgrids.append((fields, np.frombuffer(content, "<f4", 4 * fields["GS_COUNT"], offset).reshape(-1, 4)))
        offset += 16 * fields["GS_COUNT"]
    assert content[offset:] == b"END     " + bytes(8)
    return overview, subgrids


def zone(path, meridian=24):
    return f'+proj=tmerc +lon_0={meridian} +k=0.9996 +x_0=500000 +ellps=GRS80 +nadgrids="{path}" +type=crs'


def errors(path, grid_dir, lon, lat, height):
    e, n, _ = reference.forward(grid_dir, lon, lat, np.full(lon.shape, float(height)))
    found = pyproj.Transformer.from_crs(zone(path), "EPSG:4326", always_xy=True).transform(e, n)
    return reference.metres_apart(*found, lon, lat)


def within(box, count=20_000):
    return np.random.default_rng(1).uniform(box[:2], box[2:], (count, 2)).T


def test_the_layout(ntv2):
    overview, subgrids = read(ntv2.path)
    expected = {"NUM_OREC": 11, "NUM_SREC": 11, "GS_TYPE": "SECONDS", "SYSTEM_F": "GGRS87", "SYSTEM_T": "HTRS07"}
    assert overview.items() >= expected.items()
    assert overview["MINOR_F"] == overview["MINOR_T"] == pytest.approx(6356752.3141, abs=1e-4)
    for fields, nodes in subgrids:
        assert fields["PARENT"] == "NONE"
        assert -30 * 3600 < fields["E_LONG"] < fields["W_LONG"] < -18 * 3600
        rows = (fields["N_LAT"] - fields["S_LAT"]) / fields["LAT_INC"] + 1
        columns = (fields["W_LONG"] - fields["E_LONG"]) / fields["LONG_INC"] + 1
        assert rows.is_integer() and columns.is_integer() and rows * columns == len(nodes)
        assert np.isfinite(nodes).all()
    (mainland, nodes), (island, _) = subgrids
    assert island["W_LONG"] < mainland["E_LONG"], "subgrids with no parent may not overlap"
    # HTRS07 values are about 9″ further north and 6″ further east, which is negative here.
    assert nodes[:, :2].mean(axis=0) == pytest.approx([9.3, -6.0], abs=0.5)
    assert nodes[0, 2] == -1 and nodes[len(nodes) // 2, 2] == pytest.approx(0.1), "corners lie beyond the model"


def test_the_error_that_is_reported_is_the_files(ntv2, grids):
    found = errors(ntv2.path, grids, *reference.random_points(100_000, seed=5, margin=0)[:2], 0)
    assert np.percentile(found, [50, 99.9]) == pytest.approx([ntv2.error.p50, ntv2.error.p999], rel=0.1, abs=0.0003)
    assert found.max() < ntv2.error.max < 2 * found.max()


def test_the_official_grids_agree_within_4_mm(tmp_path, official_grids):
    result = export_ntv2(tmp_path / "greece.gsb")
    found = errors(result.path, official_grids, *reference.random_points(200_000, margin=0)[:2], 0)
    assert np.percentile(found, 99.9) < 0.004
    assert found.max() < result.error.max < 0.03
    assert result.size < 19e6


def test_cs2cs_and_ogr2ogr_go_both_ways_out_to_the_corners(ntv2, grids, program, tmp_path):
    corners = [reference.WEST, reference.EAST] * 2, [reference.SOUTH] * 2 + [reference.NORTH] * 2
    lon, lat = np.hstack([reference.random_points(200)[:2], reference.TM07(*corners, inverse=True)])
    start = np.array([lon, lat, 0 * lon])
    end = np.array([*reference.forward(grids, *start)[:2], 0 * lon])
    plane, degrees = zone(ntv2.path), HTRS07
    for source, target, points in ((plane, degrees, end), (degrees, plane, start)):
        by_cs2cs = numbers(run(program("cs2cs"), "-d", 10, source, "+to", target, points=points))
        by_gdal, _ = by_ogr2ogr(program("ogr2ogr"), tmp_path, points, "-s_srs", source, "-t_srs", target)
        for found in (by_cs2cs, by_gdal):
            distances = apart(found[:2], end[:2]) if target == plane else reference.metres_apart(*found[:2], lon, lat)
            assert distances.max() < ntv2.error.max  # the synthetic grids are far rougher than the real ones
            assert np.median(distances) < 0.005


def test_kastellorizo_gets_its_own_datum(ntv2, program):
    found = numbers(run(program("cs2cs"), "-d", 10, zone(ntv2.path, 27), "+to", HTRS07, points=ISLAND_RESULT))
    assert reference.metres_apart(*found[:2], *ISLAND[:2]).max() < 0.002


def test_points_beyond_the_file_fail(ntv2, program):
    done = run(program("cs2cs"), HTRS07, "+to", zone(ntv2.path), points=[[12.5, 29.0], [41.9, 36.1]])
    assert [line.split()[:2] for line in done.stdout.splitlines()] == [["*", "*"]] * 2


def test_a_small_fine_file_is_right_at_its_height(tmp_path, grids):
    (tmp_path / AWKWARD).mkdir()
    result = export_ntv2(tmp_path / AWKWARD / "a.gsb", bbox=ATHENS, step=2, height=1500)
    assert [grid.name for grid in result.subgrids] == ["MAINLAND"]
    assert result.subgrids[0].bbox == pytest.approx(ATHENS, abs=0.004)
    assert "ntv2-beyond" not in dict(result.notices)
    assert np.percentile(errors(result.path, grids, *within(ATHENS), 1500), 90) < 0.0005
    assert errors(result.path, grids, *within(ATHENS), 0).mean() == pytest.approx(0.075, abs=0.01)


def test_the_box_is_covered_on_both_datums_in_both_directions(tmp_path, grids):
    path = export_ntv2(tmp_path / "a.gsb", bbox=(23.7, 37.9, 23.71, 37.91), step=0.3).path
    shift = pyproj.Transformer.from_pipeline(f"+proj=hgridshift +grids={path}")
    for direction in ("FORWARD", "INVERSE"):
        assert np.isfinite(shift.transform([23.7, 23.71] * 2, [37.9] * 2 + [37.91] * 2, direction=direction)).all()


def test_a_box_around_kastellorizo_alone_and_a_path_that_proj_cannot_name(tmp_path, grids):
    result = export_ntv2(tmp_path / "a, b.gsb", bbox=(29, 36, 30, 37), step=600.1)
    assert [(grid.name, grid.step) for grid in result.subgrids] == [("KASTELLO", 30)]
    assert result.error.max < 0.0001


@given(st.floats(0.01, 1800), st.floats(18, 30), st.floats(1e-6, 5))
def test_a_reader_that_truncates_counts_the_same_nodes(step, west, width):
    lattice = gsb.Lattice.covering(Box(west, 38, west + width, 39), gsb.exact_step(step))
    box = lattice.seconds
    assert 1 + int((box.east - box.west) / lattice.step) == lattice.columns >= 2
    assert box.west <= west * 3600 + 1e-9 and box.east >= (west + width) * 3600 - 1e-9


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"bbox": (37.9, 23.6, 38.1, 23.8)}, InputError, "covers none"),
        ({"bbox": (18.5, 34.7, 18.6, 34.8)}, InputError, "covers none"),
        ({"bbox": (470e3, 4.2e6, 480e3, 4.21e6)}, OptionError, "in degrees"),
        ({"bbox": (24, 38, 23, 39)}, OptionError, "west, south"),
        ({"bbox": (23, 38, 24)}, OptionError, "west, south"),
        ({"bbox": (23, 38, 24, float("nan"))}, OptionError, "west, south"),
        ({"step": 0}, OptionError, "seconds"),
        ({"step": float("nan")}, OptionError, "seconds"),
        ({"step": 1}, InputError, "over the limit"),
        ({"height": float("inf")}, OptionError, "height"),
    ],
)
def test_refusals_write_nothing(tmp_path, grids, options, error, cause):
    with pytest.raises(error, match=cause):
        export_ntv2(tmp_path / "a.gsb", **options)
    assert not list(tmp_path.iterdir())


def test_only_force_overwrites(tmp_path, grids):
    path = tmp_path / "a.gsb"
    path.write_text("mine")
    with pytest.raises(InputError, match="--force"):
        export_ntv2(path, bbox=ATHENS)
    assert path.read_text() == "mine"
    assert export_ntv2(path, bbox=ATHENS, force=True).size == path.stat().st_size > 1000
