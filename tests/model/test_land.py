from importlib.resources import files

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from egsa87.analysis.roughness.places import describe_place
from egsa87.geodesy.polygon import inside_rings
from egsa87.model.land import on_land, outline
from tests.reference import TM87

GREEK = {
    "Vigla, Kastellorizo": (29.5845, 36.1445),
    "Gavdos": (24.085, 34.84),
    "Othonoi": (19.40, 39.855),
    "Athens": (23.7267, 37.9715),
    "Orestiada": (26.53, 41.50),
    "Tripoli": (22.37, 37.51),
    "Symi": (27.84, 36.59),
    "Oinousses": (26.24, 38.52),
    "Corfu": (19.85, 39.62),
}
OTHER = {"Aegean": (25.0, 38.5), "Imbros": (25.85, 40.17), "Kaş": (29.65, 36.22), "Korçë": (20.78, 40.62)}


@pytest.mark.parametrize("name", [*GREEK, *OTHER])
def test_known_places(name):
    assert on_land(*(GREEK | OTHER)[name]) == (name in GREEK)


def test_the_area_is_that_of_greece():
    area = sum(shapely.Polygon(np.column_stack(TM87(*ring.T))).area for ring in outline())
    assert area / 1e6 == pytest.approx(131_957, rel=0.01)


def test_the_shape_is_kept_and_nan_is_not_land():
    assert on_land([[22.4, np.nan], [25.0, 22.4]], [[39.6, 39.6], [38.5, np.nan]]).tolist() == [[1, 0], [0, 0]]


@given(st.integers(0, 999))
def test_polygons_with_holes_agree_with_geos(seed):
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    outer, hole = (np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(r, 2 * r, (12, 1)) for r in (3, 1))
    x, y = rng.uniform(-6, 6, (2, 200))
    rings = [np.vstack([ring, ring[:1]]) for ring in (outer, hole)]
    assert (inside_rings(rings, x, y) == shapely.contains_xy(shapely.Polygon(outer, [hole]), x, y)).all()


def test_the_outline_ships_with_its_licence():
    assert "LESSER GENERAL PUBLIC" in files("egsa87.model.land").joinpath("COPYING.LESSER").read_text("utf-8")


def test_places_are_named_from_the_nearest_town():
    assert describe_place(23.72, 37.97) == "near Athens"
    assert describe_place(24.08, 34.48) == "40 km S of Gavdos"
