"""WKB, and vertices added along edges and arcs."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from egsa87.formats.layers.edges import densified, straightened
from egsa87.formats.layers.packed import Packed, Unusual
from egsa87.formats.layers.shapes import Kind, Shape, from_wkb, to_wkb

POSITIONS = st.tuples(st.floats(470e3, 471e3), st.floats(4200e3, 4201e3), st.floats(0, 100))


@pytest.mark.parametrize("byte_order", [0, 1])
@pytest.mark.parametrize("flavor", ["iso", "extended"])
@pytest.mark.parametrize(
    "wkt",
    [
        "POINT EMPTY",
        "MULTIPOINT M ((1 2 3), (4 5 6))",
        "POLYGON Z ((0 0 1, 9 0 2, 0 9 3, 0 0 1), (1 1 0, 2 1 0, 1 2 0, 1 1 0))",
        "GEOMETRYCOLLECTION ZM (LINESTRING ZM (1 2 3 4, 5 6 7 8), POINT ZM (1 2 3 4))",
    ],
)
def test_wkb_of_any_flavour_comes_out_as_geos_writes_iso(wkt, byte_order, flavor):
    geometry = shapely.from_wkt(wkt)
    written = to_wkb(from_wkb(shapely.to_wkb(geometry, byte_order=byte_order, flavor=flavor)))
    assert written == shapely.to_wkb(geometry, byte_order=1, flavor="iso")


@given(st.lists(POSITIONS, min_size=2, max_size=5), st.floats(5, 500))
def test_a_line_is_split_the_same_from_either_end(positions, longest):
    line = np.array(positions)
    dense = densified(line, longest)
    assert (dense == densified(line[::-1], longest)[::-1]).all()
    assert set(map(tuple, line)) <= set(map(tuple, dense))
    assert np.hypot(*np.diff(dense[:, :2], axis=0).T).max() <= longest + 1e-6
    assert shapely.LineString(dense).length == pytest.approx(shapely.LineString(line).length, abs=1e-6)


@given(*[st.tuples(st.floats(19, 29), st.floats(34, 42))] * 2)
def test_edges_in_degrees_are_measured_in_metres(start, end):
    lengths = Geod(ellps="GRS80").line_lengths(*densified(np.array([start, end]), 1000).T)
    assert max(lengths) <= 1000
    assert len(lengths) <= sum(lengths) / 850 + 1


@given(st.floats(1, 2000), st.floats(0, 6.3), st.floats(0.1, 3), st.floats(0.1, 3), st.sampled_from([1, -1]))
def test_chords_stay_within_a_millimetre_of_an_arc(radius, start, first, second, turn):
    centre = 476e3 + 4203e3j
    arc = centre + radius * np.exp(1j * (start + turn * np.array([0, first, first + second])))
    vertices = np.column_stack([arc.real, arc.imag])
    line = straightened(Shape(Kind.CircularString, vertices=vertices)).vertices
    assert (line == straightened(Shape(Kind.CircularString, vertices=vertices[::-1])).vertices[::-1]).all()
    halfway = (line[1:] + line[:-1]) @ [0.5, 0.5j]
    assert np.abs(np.abs(halfway - centre) - radius).max() < 0.00101
    assert shapely.LineString(line).length == pytest.approx(radius * (first + second), abs=0.003)


ORDINARY = [
    "POINT (1 2)",
    "POINT Z (1 2 3)",
    "LINESTRING EMPTY",
    "MULTIPOINT Z ((1 2 3), (4 5 6))",
    "MULTILINESTRING ((1 2, 3 4), (5 6, 7 8, 9 0))",
    "MULTIPOLYGON Z (((0 0 1, 9 0 2, 0 9 3, 0 0 1), (1 1 0, 2 1 0, 1 2 0, 1 1 0)))",
    None,
]


@given(st.lists(st.sampled_from(ORDINARY), max_size=6))
def test_vertices_replaced_in_place_give_what_geos_gives(texts):
    geometries = shapely.from_wkt(np.array(texts, object))
    packed = Packed(shapely.to_wkb(geometries, flavor="iso").tolist())
    expected = shapely.transform(geometries, lambda vertices: vertices + 0.5, include_z=None)
    assert packed.geometries_with(packed.vertices + 0.5) == shapely.to_wkb(expected, flavor="iso").tolist()


@pytest.mark.parametrize("wkt", ["POINT EMPTY", "POINT M (1 2 3)", "GEOMETRYCOLLECTION (POINT (1 2))"])
def test_other_geometries_are_left_to_the_general_path(wkt):
    with pytest.raises(Unusual):
        Packed([shapely.to_wkb(shapely.from_wkt(wkt), flavor="iso")])
