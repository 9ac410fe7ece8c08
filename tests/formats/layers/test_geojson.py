import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87.errors import InputError
from egsa87.formats.layers import json_stream
from egsa87.pipeline.conversion import convert
from tests.formats.layers.files import E0, N0, geojson, off_in_degrees, off_in_metres, read, said

POINT = {"type": "Point", "coordinates": [23.7, 38.0, 120]}
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


def load(path):
    return json.loads(path.read_text(encoding="utf-8"))


@given(st.lists(st.dictionaries(st.text(), VALUES, max_size=3), max_size=3), VALUES, st.integers(1, 40))
def test_any_properties_survive_wherever_the_reads_end(tmp_path, monkeypatch, properties, foreign, chunk):
    monkeypatch.setattr(json_stream, "_CHUNK", chunk)
    source = geojson(tmp_path / "in.geojson", [None] * len(properties), properties, foreign=foreign)
    convert(source, tmp_path / "out.geojson", to="wgs84", force=True)
    assert load(tmp_path / "out.geojson") == load(source)


def test_ids_stay_and_boxes_follow(grids, tmp_path):
    feature = {"type": "Feature", "id": "a/1", "bbox": [23.7, 38, 23.7, 38], "properties": None, "geometry": POINT}
    geojson(tmp_path / "in.json", [], features=[feature], bbox=feature["bbox"])
    convert(tmp_path / "in.json", tmp_path / "out.json", to="egsa87")
    after = load(tmp_path / "out.json")
    position = after["features"][0]["geometry"]["coordinates"]
    assert off_in_metres(grids, np.array([POINT["coordinates"]]), np.array([position])) < 1e-4
    assert after["bbox"] == after["features"][0]["bbox"] == position[:2] * 2
    assert after["features"][0]["id"] == "a/1"
    assert after["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::2100"


@pytest.mark.parametrize("lone", [POINT, {"type": "Feature", "properties": {"a": 1}, "geometry": POINT}])
@pytest.mark.parametrize("output", ["out.geojson", "out.gpkg"])
def test_a_lone_feature_or_geometry(grids, tmp_path, lone, output):
    (tmp_path / "in.geojson").write_text(json.dumps(lone), encoding="utf-16")
    assert convert(tmp_path / "in.geojson", tmp_path / output, to="egsa87").source == "wgs84"
    assert off_in_metres(grids, np.array([POINT["coordinates"]]), read(tmp_path / output).xyz) < 1e-4


def test_metres_with_no_crs_are_recognised_and_reported(grids, tmp_path):
    source = geojson(tmp_path / "in.geojson", [{"type": "Point", "coordinates": [E0, N0]}])
    summary = convert(source, tmp_path / "out.geojson", to="wgs84")
    assert "holds metres" in said(summary, "crs-contradicted")
    assert "crs" not in load(tmp_path / "out.geojson")
    assert off_in_degrees(grids, np.array([[E0, N0]]), read(tmp_path / "out.geojson").xyz) < 1e-4


def test_a_crs_after_the_features_counts(grids, tmp_path):
    source = geojson(tmp_path / "in.geojson", [POINT], crs={"type": "EPSG", "properties": {"code": 4121}})
    assert convert(source, tmp_path / "out.geojson", to="egsa87").source == "egsa87-geo"


def test_columns_take_the_type_that_fits_all_their_values(grids, tmp_path):
    rows = [{"a": 1, "b": 1, "c": {"k": "ω"}, "d": 2**53 + 1, "A": "x"}, {"a": 2.5, "b": "two", "d": 0.5}]
    summary = convert(geojson(tmp_path / "in.geojson", [POINT] * 2, rows), tmp_path / "out.gpkg", to="egsa87")
    assert read(tmp_path / "out.gpkg").table.to_pydict() == {
        "a": [1.0, 2.5],
        "b": ["1", "two"],
        "c": ['{"k": "ω"}', None],
        "d": [str(2**53 + 1), "0.5"],
        "A_2": ["x", None],
    }
    assert "b, d" in said(summary, "types-changed")


@pytest.mark.parametrize("coordinates", [[23.7], [[23.7, 38]], ["a", "b"], "23", [23.7, 38, 1, 2, 3], [10**400, 38]])
def test_a_malformed_geometry_is_named(grids, tmp_path, coordinates):
    source = geojson(tmp_path / "in.geojson", [POINT, {"type": "Point", "coordinates": coordinates}])
    with pytest.raises(InputError, match="feature 2 has no valid geometry"):
        convert(source, tmp_path / "out.gpkg", to="egsa87")


def test_windows_greek_needs_its_encoding_named(grids, tmp_path):
    source = geojson(tmp_path / "in.geojson", [POINT], [{"name": "X"}])
    source.write_bytes(source.read_text().replace("X", "Αθήνα").encode("cp1253"))
    with pytest.raises(InputError, match="--encoding"):
        convert(source, tmp_path / "out.geojson", to="egsa87")
    convert(source, tmp_path / "out.geojson", to="egsa87", encoding="cp1253")
    assert read(tmp_path / "out.geojson").column("name") == ["Αθήνα"]
