"""Exports of fitted models, whose parameters and corrections are planted here."""

from dataclasses import replace

import numpy as np
import pyproj
import pytest

from egsa87 import Transformer
from egsa87.errors import InputError
from egsa87.export.ntv2 import export_ntv2
from egsa87.export.proj import export_proj
from egsa87.geodesy.grid import Grid
from egsa87.model.fitted import FittedModel
from egsa87.model.fitted_surface import ISLAND, MAINLAND, Area, Surface
from egsa87.model.store import Corrections
from tests import reference
from tests.export.clients import AWKWARD, apart, apart_in_degrees, by_pyproj

HELMERT = {"tx": 190.0, "ty": -60.0, "tz": -230.0, "rx": 0.5, "ry": -0.4, "rz": 0.3, "ds": 1.0}
KINDS = {
    "helmert": HELMERT,
    "shift": {"tx": 199.0, "ty": -74.0, "tz": -246.0},
    "similarity": {"tx": -140.0, "ty": 1_999_700.0, "scale": 1.000_01, "rotation": 0.001},
    "affine": {"tx": -140.0, "ty": 1_999_700.0, "a": 1.000_01, "b": 2e-6, "c": -1e-6, "d": 0.999_99},
}


def planted(kind, values, region, centre=(476e3, 2.2e6), radius=5000.0, *, noise=0.0, fitted_heights=False):
    """A model of a round area, and points in it. `noise` is that of its corrections, on a lattice of radius / 20."""
    random = np.random.default_rng(3)
    turn, reach = random.uniform(0, 2 * np.pi, 5000), radius * np.sqrt(random.uniform(0, 1, 5000))
    x, y = centre[0] + reach * np.cos(turn), centre[1] + reach * np.sin(turn)
    corner = centre[0] - 1.5 * radius, centre[1] - 1.5 * radius
    grids = Corrections(*(Grid(random.normal(0, noise, (61, 61)).round(4), *corner, radius / 20) for _ in "EN"))
    surface = Surface(values, region, fitted_heights, grids if noise else None)
    points = x, y, random.uniform(0, 2900, x.size)
    model = FittedModel(kind, surface, Area.around(x, y, radius / 10), 0.05, x.size)
    return model, np.array(region.source.to_geographic(*points) if region else points)


def moved(transformer, points):
    result = transformer.transform(*points)
    return np.array([result.x, result.y, result.z])


@pytest.mark.parametrize(
    ("kind", "noise", "fitted_heights"),
    [
        ("helmert", 0.2, True),
        ("helmert", 0.2, False),
        ("shift", 0, False),
        ("similarity", 0.2, False),
        ("affine", 0, False),
    ],
)
def test_a_model_between_the_datums(tmp_path, kind, noise, fitted_heights):
    model, start = planted(kind, KINDS[kind], MAINLAND, noise=noise, fitted_heights=fitted_heights)
    result = export_proj(tmp_path / AWKWARD, model=model)
    end = moved(Transformer("htrs07", "egsa87", model=model), start)
    assert apart(by_pyproj(result.folder / "htrs07-to-egsa87.txt", start), end).max() < 0.0005
    assert apart_in_degrees(by_pyproj(result.folder / "egsa87-to-htrs07.txt", end), start).max() < 0.0005
    assert "export-fitted" in dict(result.notices)


def test_a_turned_and_scaled_plane_model_with_steep_corrections(tmp_path):
    values = {"tx": 2.6e5, "ty": 4.4e6, "scale": 1.3, "rotation": 35.0}
    model, start = planted("similarity", values, None, (-3000.0, 8000.0), 200.0, noise=0.3)
    model.save(tmp_path / "old map.json")
    folder = export_proj(tmp_path / "out", model=tmp_path / "old map.json").folder
    end = moved(Transformer("source", "target", model=model), start)
    assert apart(by_pyproj(folder / "source-to-target.txt", start), end).max() < 0.0005
    assert apart(by_pyproj(folder / "target-to-source.txt", end), start).max() < 0.0005
    # Within the bounding box and the grid, but beyond the round area.
    assert not np.isfinite(by_pyproj(folder / "source-to-target.txt", [[-2820, -2700], [8180, 8000], [0, 0]])[:2]).any()
    beyond = model.surface.forward(np.array([-2820.0, -2760]), np.array([8180.0, 8000]), np.zeros(2))
    assert not np.isfinite(by_pyproj(folder / "target-to-source.txt", beyond)[:2]).any()
    with pytest.raises(InputError, match="two planes"):
        export_ntv2(tmp_path / "a.gsb", model=model)


def test_a_model_of_kastellorizo_is_named_for_it(tmp_path):
    shift = {"tx": -5.02, "ty": -19.885, "tz": -12.244}
    model, _ = planted("shift", shift, ISLAND, (462e3, 2.001e6), 2000.0)
    folder = export_proj(tmp_path, model=model).folder
    found = by_pyproj(folder / "htrs07-to-egsa87-kastellorizo.txt", [[29.5845] * 2, [36.1445] * 2, [290] * 2])
    assert apart(found[:, 0], [732518.583, 4003068.479, 271.325]) < 0.001
    assert not (folder / "htrs07-to-egsa87.txt").exists()
    assert export_ntv2(tmp_path / "a.gsb", model=model).error.max < 0.0005


def test_a_fitted_model_with_the_geoid(tmp_path, geoid):
    model, start = planted("helmert", HELMERT, MAINLAND, noise=0.2)
    found = by_pyproj(export_proj(tmp_path, model=model).folder / "htrs07-to-egsa87-orthometric.txt", start)
    sea_level = start[2] - reference.surface(geoid)(*reference.TM07(*start[:2]))
    assert apart(found, [*moved(Transformer("htrs07", "egsa87", model=model), start)[:2], sea_level]).max() < 0.0005


def test_what_proj_cannot_follow_is_refused(tmp_path):
    model, _ = planted("helmert", HELMERT, MAINLAND, noise=0.2, fitted_heights=True)
    east, north = model.surface.corrections
    huge = Corrections(replace(east, values=east.values + 300), north)
    with pytest.raises(InputError, match=r"cannot express.*mm from it"):
        export_proj(tmp_path / "out", model=replace(model, surface=replace(model.surface, corrections=huge)))
    assert not list(tmp_path.iterdir())


def test_ntv2_follows_a_fitted_grid_with_a_finer_step(tmp_path):
    model, start = planted("helmert", HELMERT, MAINLAND, noise=0.005)
    result = export_ntv2(tmp_path / "a.gsb", model=model, height=700)
    assert result.subgrids[0].step == 3.75
    start[2] = 700
    end = moved(Transformer("htrs07", "egsa87-geo", model=model), start)
    found = pyproj.Transformer.from_pipeline(f"+proj=hgridshift +grids={result.path}").transform(*end[:2])
    distances = reference.metres_apart(*found, *start[:2])
    assert np.median(distances) < 0.002
    assert distances.max() < result.error.max < 0.02
