import struct
import subprocess
import sys
import tracemalloc
from pathlib import Path

import laspy
import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laspy.vlrs.vlrlist import VLRList

import egsa87
from egsa87.errors import MissingExtraError
from egsa87.formats.las import points
from egsa87.formats.las.axis import Axis
from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE
from tests import reference
from tests.formats.las.clouds import UTM34, cloud, coordinates, error, official, positions, saved

MM = 0.001
ISLAND = np.array([29.5845]), np.array([36.1445]), np.array([290.0])
DEGREES = {"crs": "EPSG:4326", "scales": (1e-9, 1e-9, MM)}


def codes(summary):
    return {notice.code for notice in summary.notices}


def but_xy(data):
    return data.points.array.view(np.uint8).reshape(len(data), -1)[:, 8:]


@pytest.mark.parametrize(("first", "second"), [("las", "LAZ"), ("laz", "las")])
@pytest.mark.parametrize(
    ("version", "point_format"),
    [("1.1", 0), ("1.1", 1), ("1.2", 2), ("1.2", 3), ("1.3", 4), ("1.3", 5), ("1.5", 6)]
    + [("1.4", number) for number in (1, 6, 7, 8, 9, 10)],
)
def test_only_x_and_y_change(grids, tmp_path, version, point_format, first, second):
    source = saved(cloud(version=version, point_format=point_format, extra=True), tmp_path / f"νέφος.{first}")
    summary = egsa87.convert(source, tmp_path / f"out.{second}", to="egsa87")
    before, after = laspy.read(source), laspy.read(summary.output)
    assert error(after, official(grids, before)) < MM
    assert np.array_equal(but_xy(after), but_xy(before))
    assert np.array_equal(after.z, before.z)
    assert (after.header.version, after.point_format) == (before.header.version, before.point_format)
    assert after.header.are_points_compressed == (second != "las")
    assert after.header.parse_crs().to_epsg() == 2100
    assert after.header.global_encoding.wkt == (version >= "1.4")
    assert after.header.mins.tolist() == [values.min() for values in coordinates(after)]
    assert after.header.maxs.tolist() == [values.max() for values in coordinates(after)]
    assert summary.counts == {"official": 300}


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_records_and_header_survive_byte_for_byte(grids, tmp_path, suffix):
    data = cloud(point_format=1)
    data.vlrs.append(laspy.VLR("survey", 7, "first", b"\x00\xff before"))
    data.evlrs = VLRList([laspy.VLR("survey", 8, "second", bytes(range(256)) * 300)])
    data.header.extra_vlr_bytes = b"\xdd\xcc"
    content = bytearray(saved(data, tmp_path / "in.las").read_bytes())
    content[26:32] = "Δρόνος".encode("cp1253")
    struct.pack_into("<I", content, 107, 300)  # the legacy count, which old readers need
    (tmp_path / "in.las").write_bytes(content)
    output = egsa87.convert(tmp_path / "in.las", tmp_path / f"out.{suffix}", to="egsa87").output
    written, after = output.read_bytes(), laspy.read(output)
    assert (written[8:94], written[107:131], written[247:375]) == (content[8:94], content[107:131], content[247:375])
    assert after.vlrs.get_by_id("survey")[0].record_data == b"\x00\xff before"
    assert [record.record_data for record in after.evlrs] == [bytes(range(256)) * 300]
    assert after.header.extra_vlr_bytes == b"\xdd\xcc"


def test_las_1_0(grids, tmp_path):
    source = saved(cloud(version="1.1", point_format=1), tmp_path / "in.las")
    expected, content = official(grids, laspy.read(source)), bytearray(source.read_bytes())
    content[25] = 0
    source.write_bytes(content)
    output = egsa87.convert(source, tmp_path / "out.las", to="egsa87").output
    assert output.read_bytes()[25] == 0
    assert error(laspy.read(output), expected) < MM


@pytest.mark.parametrize("version", ["1.3", "1.4"])
@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_internal_waveforms_are_found_where_the_header_says(grids, tmp_path, version, suffix):
    source = saved(cloud(version=version, point_format=4), tmp_path / "in.las")
    content = bytearray(source.read_bytes())
    packets = struct.pack("<H16sHQ32s", 0, b"LASF_Spec", 65535, 900, b"") + b"wave data" * 100
    content[6] |= 2
    struct.pack_into("<Q", content, 227, len(content))
    if version == "1.4":
        struct.pack_into("<QI", content, 235, len(content), 1)
    source.write_bytes(content + packets)
    summary = egsa87.convert(source, tmp_path / f"out.{suffix}", to="egsa87")
    written = summary.output.read_bytes()
    assert written[struct.unpack_from("<Q", written, 227)[0] :] == packets
    assert "waveform-directions" in codes(summary)


def test_external_waveforms_follow_the_cloud(grids, tmp_path):
    (tmp_path / "in.wdp").write_bytes(b"waves")
    egsa87.convert(saved(cloud(point_format=9), tmp_path / "in.las"), tmp_path / "out.las", to="egsa87")
    assert (tmp_path / "out.wdp").read_bytes() == b"waves"


def test_copc_loses_its_index_and_says_so(grids, tmp_path):
    import lazrs

    data = cloud()
    data.vlrs.insert(0, laspy.VLR("cop_", 1, "", bytes(160)))
    vlr = lazrs.LazVlr.new_for_compression(6, 0, True)
    data.vlrs.append(laspy.VLR("laszip encode_", 22204, "", vlr.record_data()))
    plain = saved(data, tmp_path / "plain.las").read_bytes()
    start = struct.unpack_from("<I", plain, 96)[0]
    head = bytearray(plain[:start].replace(b"cop_", b"copc").replace(b"encode_", b"encoded"))
    with (tmp_path / "in.copc.laz").open("wb") as file:
        file.write(head)
        compressor = lazrs.LasZipCompressor(file, vlr)
        compressor.compress_chunks([plain[start : start + 3000], plain[start + 3000 :]])
        compressor.done()
        head[104] |= 128
        struct.pack_into("<QI", head, 235, file.seek(0, 2), 1)
        file.write(struct.pack("<H16sHQ32s", 0, b"copc", 1000, 32, b"") + bytes(32))
        file.seek(0)
        file.write(head)
    summary = egsa87.convert(tmp_path / "in.copc.laz", tmp_path / "out.laz", to="egsa87")
    assert b"copc" not in summary.output.read_bytes()
    assert error(laspy.read(summary.output), official(grids, data)) < MM
    assert "index-dropped" in codes(summary)


@pytest.mark.parametrize("version", ["1.2", "1.4"])
@pytest.mark.parametrize(
    ("target", "place", "named"),
    [
        ("tm07", None, "tm07"),
        ("htrs07", None, "htrs07"),
        ("egsa87-geo", None, "egsa87-geo"),
        ("htrs07-xyz", None, None),
        ("EPSG:3035", None, None),
        ("egsa87", ISLAND, "egsa87-kastellorizo"),
        ("tm07", ISLAND, "tm07-kastellorizo"),
    ],
)
def test_the_written_crs_leads_home(grids, tmp_path, version, target, place, named):
    source = saved(cloud(place or positions(), version=version, point_format=1, **DEGREES), tmp_path / "in.las")
    there = egsa87.convert(source, tmp_path / "there.las", to=target).output
    written = laspy.read(there).header.parse_crs()
    assert written.is_geographic or written.to_epsg() != 2100  # the search for a geographic one takes PROJ 10 s
    if version == "1.2":  # the keys alone must do
        there.write_bytes(there.read_bytes().replace(b"LASF_Projection\0\x40\x08", b"somebody's else\0\x40\x08"))
    summary = egsa87.convert(there, tmp_path / "back.las", to="wgs84")
    assert (summary.source, summary.source_told_by) == (named or summary.source, "crs")
    before, after = coordinates(laspy.read(source)), coordinates(laspy.read(summary.output))
    assert reference.metres_apart(*before[:2], *after[:2]).max() < 4 * MM  # a kept Z is 30 m from the right h


def test_kastellorizo_gets_its_own_zone(tmp_path):
    summary = egsa87.convert(saved(cloud(ISLAND, **DEGREES), tmp_path / "in.las"), tmp_path / "out.las", to="egsa87")
    after = laspy.read(summary.output)
    assert error(after, (732518.583, 4003068.479)) < MM
    home = pyproj.Transformer.from_crs(after.header.parse_crs(), 4326, always_xy=True).transform(after.x[0], after.y[0])
    assert reference.metres_apart(*home, *ISLAND[:2]) < 0.01


@pytest.mark.parametrize("order", [1, -1])
def test_a_cloud_in_two_regions_gets_one_crs(grids, tmp_path, monkeypatch, order):
    monkeypatch.setattr("egsa87.formats.las.points.PLAIN_BLOCK_BYTES", 1000)
    island = [np.repeat(axis, 100) for axis in ISLAND]
    both = [np.concatenate(pair[::order]) for pair in zip(positions(), island, strict=True)]
    source = saved(cloud(both, crs="EPSG:4326", scales=(1e-7, 1e-7, MM)), tmp_path / "in.las")
    summary = egsa87.convert(source, tmp_path / "out.las", to="egsa87")
    after, last = laspy.read(summary.output), -1 if order == 1 else 0
    assert summary.counts == {"official": 300, "approximate": 100}
    assert after.header.parse_crs().to_epsg() == 2100
    expected = reference.forward(None, *laspy.read(source).xyz[last])
    assert after.xyz[last, :2] == pytest.approx(expected[:2], abs=MM)


def test_a_cloud_beyond_the_grids_is_refused_and_the_advice_works(grids, tmp_path):
    lon, lat, h = positions(centre=(24.0, 33.5))
    source = saved(cloud((*UTM34(lon, lat), h)), tmp_path / "in.las")
    with pytest.raises(egsa87.InputError, match="--allow-approximate"):
        egsa87.convert(source, tmp_path / "out.las", to="egsa87")
    summary = egsa87.convert(source, tmp_path / "out.las", to="egsa87", allow_approximate=True)
    assert error(laspy.read(summary.output), official(None, laspy.read(source))) < MM
    assert summary.counts == {"approximate": 300}


def test_with_no_crs_the_numbers_tell(grids, tmp_path):
    lon, lat, h = positions()
    source = saved(cloud((*reference.TM07(lon, lat), h), crs=None), tmp_path / "in.las")
    summary = egsa87.convert(source, tmp_path / "out.las", to="egsa87")
    assert (summary.source, summary.source_told_by) == ("tm07", "numbers")
    assert error(laspy.read(summary.output), reference.forward(grids, lon, lat, h)) < 1.5 * MM


def test_a_crs_that_is_not_wkt_never_reaches_proj(grids, tmp_path):
    data = cloud(crs=None)
    data.vlrs.append(laspy.VLR("LASF_Projection", 2112, "", f"+init={tmp_path}/file:1\0".encode()))
    with pytest.raises(egsa87.InputError, match="only a name"):
        egsa87.convert(saved(data, tmp_path / "in.las"), tmp_path / "out.las", to="egsa87")
    assert egsa87.convert(tmp_path / "in.las", tmp_path / "out.las", to="egsa87", source="EPSG:32634").points == 300


def test_the_vertical_crs_stays_while_z_does(grids, tmp_path):
    source = saved(cloud(crs="EPSG:32634+5773"), tmp_path / "in.las")
    kept = laspy.read(egsa87.convert(source, tmp_path / "kept.las", to="egsa87").output)
    assert [part.to_epsg() for part in kept.header.parse_crs().sub_crs_list] == [2100, 5773]
    summary = egsa87.convert(source, tmp_path / "changed.las", to="egsa87", heights="ellipsoidal")
    changed = laspy.read(summary.output)
    assert changed.header.parse_crs() == pyproj.CRS(2100)
    assert np.abs(changed.z - official(grids, laspy.read(source))[2]).max() < MM
    assert "vertical-crs-dropped" in codes(summary)


def test_vertical_geotiff_keys_stay(grids, tmp_path):
    data = cloud(crs=None, version="1.2", point_format=0)
    keys = (1, 1, 0, 4, 1024, 0, 1, 1, 3072, 0, 1, 32634, 4096, 0, 1, 5773, 4099, 0, 1, 9001)
    data.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", struct.pack("<20H", *keys)))
    after = laspy.read(egsa87.convert(saved(data, tmp_path / "in.las"), tmp_path / "out.las", to="egsa87").output)
    written = {key.id: key.value_offset for key in after.vlrs.get("GeoKeyDirectoryVlr")[0].geo_keys}
    assert written == {1024: 1, 3072: 2100, 4096: 5773, 4099: 9001}


def test_orthometric_heights(grids, geoid, tmp_path):
    source = saved(cloud(), tmp_path / "in.las")
    x, y, h = coordinates(laspy.read(source))
    after = laspy.read(egsa87.convert(source, tmp_path / "out.las", to="egsa87", heights="orthometric").output)
    assert np.abs(after.z - (h - reference.surface(geoid)(*reference.TM07(*UTM34(x, y, inverse=True))))).max() < MM


def test_repair(grids, tmp_path):
    lon, lat, h = positions()
    made_wrong = *reference.forward(None, lon, lat, h)[:2], h
    source = saved(cloud(made_wrong, crs="EPSG:2100"), tmp_path / "in.laz")
    after = laspy.read(egsa87.convert(source, tmp_path / "out.laz", repair="helmert").output)
    assert error(after, reference.forward(grids, lon, lat, h)) < 2 * MM


@pytest.mark.parametrize(
    ("scale", "target", "expected"), [(0.01, "egsa87", MM), (1e-4, "egsa87", 1e-4), (MM, "htrs07", 1e-9)]
)
def test_precision_is_never_worse(grids, tmp_path, scale, target, expected):
    summary = egsa87.convert(saved(cloud(scales=(scale,) * 3), tmp_path / "in.las"), tmp_path / "out.las", to=target)
    assert laspy.read(summary.output).header.scales.tolist() == [expected, expected, scale]
    assert "precision-reduced" not in codes(summary)


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_a_cloud_too_wide_for_its_precision_is_told(monkeypatch, grids, tmp_path, suffix):
    for name in ("PLAIN_BLOCK_BYTES", "LAZ_BLOCK_BYTES"):
        monkeypatch.setattr(points, name, 3000)
    lon, lat = np.linspace(20.5, 26.5, 500), np.linspace(38, 39, 500)
    source = saved(cloud((*reference.TM07(lon, lat), np.zeros(500)), crs=None), tmp_path / f"in.{suffix}")
    summary = egsa87.convert(source, tmp_path / f"out.{suffix}", to="htrs07")
    after = laspy.read(summary.output)
    assert after.header.scales.tolist() == [1e-8, 1e-9, MM]
    assert reference.metres_apart(np.array(after.x), np.array(after.y), lon, lat).max() < 1.5 * MM
    assert (summary.points, "precision-reduced" in codes(summary)) == (500, True)


@given(
    st.floats(-7e6, 7e6),
    st.floats(0, 1e6),
    st.floats(0, 1),
    st.floats(1e-6, 1),
    st.sampled_from([1, METRES_PER_DEGREE]),
)
def test_an_axis_returns_what_it_was_given(low, extent, place, step, unit):
    values = np.array([low, low + extent * place, low + extent]) / unit
    axis, stored = Axis.around(values[1], step, unit).widened(values[0], values[2]), np.empty(3, np.int32)
    axis.encode(values.copy(), stored)
    assert np.abs(axis.decode(stored) - values).max() * unit <= axis.step / 2 + 1e-8
    assert axis.step <= max(step * 1.001, extent / 4e8)


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_wrong_bounds_do_no_harm(grids, tmp_path, suffix):
    source = saved(cloud(), tmp_path / f"in.{suffix}")
    content = bytearray(source.read_bytes())
    content[179:227] = struct.pack("<6d", 0, 0, np.nan, 1e300, -1, 1)
    source.write_bytes(content)
    summary = egsa87.convert(source, tmp_path / "out.las", to="egsa87")
    after = laspy.read(summary.output)
    assert error(after, official(grids, laspy.read(source))) < MM
    assert after.header.mins[0] == after.x.min()
    assert ("bounds-wrong" in codes(summary)) == (suffix == "laz")


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_an_empty_cloud(tmp_path, suffix):
    source = saved(cloud([np.zeros(0)] * 3), tmp_path / f"in.{suffix}")
    after = laspy.read(egsa87.convert(source, tmp_path / f"out.{suffix}", to="egsa87").output)
    assert (len(after), after.header.parse_crs().to_epsg()) == (0, 2100)


def assert_refused(source, match="cut or damaged|not a LAS"):
    with pytest.raises(egsa87.InputError, match=match):
        egsa87.convert(source, source.with_stem("out"), to="egsa87")
    assert list(source.parent.iterdir()) == [source]


@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize(("version", "point_format"), [("1.2", 3), ("1.4", 6)])
@pytest.mark.parametrize("count", [0, 290, 301, 2**31])
def test_a_wrong_count_is_refused(grids, tmp_path, suffix, version, point_format, count):
    source = saved(cloud(version=version, point_format=point_format), tmp_path / f"in.{suffix}")
    content = bytearray(source.read_bytes())
    struct.pack_into("<I", content, 247 if version == "1.4" else 107, count)
    source.write_bytes(content)
    assert_refused(source)


@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("extended", [False, True])
def test_a_cut_file_is_refused(grids, tmp_path, suffix, extended):
    data = cloud()
    data.evlrs = VLRList([laspy.VLR("survey", 8, "", bytes(99))] * extended)
    source = saved(data, tmp_path / f"in.{suffix}")
    content = source.read_bytes()
    for length in (0, 3, 100, 300, 500, *range(2000, len(content), 997), len(content) - 30, len(content) - 5):
        source.write_bytes(content[:length])
        assert_refused(source)


@pytest.mark.parametrize(("version", "point_format"), [("1.2", 3), ("1.4", 6)])
def test_damaged_compressed_points_are_refused(grids, tmp_path, version, point_format):
    data = cloud(version=version, point_format=point_format)
    source = saved(data, tmp_path / "in.laz")
    content, start = source.read_bytes(), laspy.read(source).header.offset_to_point_data
    for place in range(start + 100, start + 1500, 100):
        source.write_bytes(content[:place] + bytes(20) + content[place + 20 :])
        assert_refused(source, "in.laz")


def test_memory_does_not_grow_with_the_cloud(monkeypatch, grids, tmp_path):
    monkeypatch.setattr(points, "PLAIN_BLOCK_BYTES", 60_000)
    peaks = []
    for count in (5000, 5000, 100_000):
        lon, lat, h = positions(count)
        source = saved(cloud((*UTM34(lon, lat), h)), tmp_path / "in.las")
        tracemalloc.start()
        egsa87.convert(source, tmp_path / "out.las", to="egsa87", force=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 300_000  # the cloud is 3 MB
    assert error(laspy.read(tmp_path / "out.las"), official(grids, laspy.read(source))) < MM


def test_a_laz_from_before_chunks_converts_quietly(tmp_path, capfd):
    source = Path(__file__).parents[2] / "data" / "rasters-and-clouds" / "unchunked.laz"
    after = laspy.read(egsa87.convert(source, tmp_path / "out.laz", to="egsa87").output)
    stated = np.reshape(struct.unpack_from("<6d", source.read_bytes(), 179), (3, 2))
    assert len(after) == 300
    assert np.column_stack([after.xyz.max(axis=0), after.xyz.min(axis=0)]) == pytest.approx(stated, abs=MM)
    (cut := tmp_path / "cut.laz").write_bytes(source.read_bytes()[:-400])
    with pytest.raises(egsa87.InputError, match="cut or damaged"):
        egsa87.convert(cut, tmp_path / "out.las", to="egsa87")
    assert not capfd.readouterr().err


def test_without_lazrs_las_converts_and_laz_is_refused(grids, tmp_path, monkeypatch):
    plain, compressed = (saved(cloud(), tmp_path / f"in.{ending}") for ending in ("las", "laz"))
    monkeypatch.setitem(sys.modules, "lazrs", None)
    monkeypatch.delitem(sys.modules, "egsa87.formats.las.laz", raising=False)
    blocked = "import sys; sys.modules['lazrs'] = None; import egsa87.formats.las.edit_cloud"
    subprocess.run([sys.executable, "-c", blocked], check=True)
    assert egsa87.convert(plain, tmp_path / "out.las", to="egsa87").points == 300
    for source, output in ((plain, "a.laz"), (compressed, "b.las")):
        with pytest.raises(MissingExtraError, match="LAZ needs the library lazrs"):
            egsa87.convert(source, tmp_path / output, to="egsa87")
        assert not (tmp_path / output).exists()
