"""A fitted model as PROJ steps."""

import hashlib
from dataclasses import replace

import numpy as np

from egsa87.export import geotiff
from egsa87.export.steps import (
    DEGREES_TO_RADIANS,
    NEW_PROJ,
    RESTORE_HEIGHT,
    RESTORE_POSITION,
    SAVE_HEIGHT,
    SAVE_POSITION,
    GridFile,
    Step,
    affine,
    backwards,
    equation,
    in_geocentric,
    projection,
)
from egsa87.export.ways import Way
from egsa87.geodesy.box import Box
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.numeric import Floats
from egsa87.model.fitted import ENDS, FittedModel
from egsa87.model.fitted_surface import ISLAND, Region
from egsa87.model.frames import Frame
from egsa87.wording import tr

_FENCE_NODES = 1024
# PROJ inverts a grid by at most ten rounds, down to 1e-12 of a unit. In metres that is below the spacing of
# floating-point coordinates, and good points fail; in units of 2²⁴ m it is 0.02 mm.
_SHRINK = 2.0**-24


def fitted_way(model: FittedModel) -> Way:
    """Backwards, the steps are the exact inverse, as the model's own way back is."""
    surface, region = model.surface, model.surface.region
    plane = region.source if region else None
    steps = _corrections(model, plane)
    geocentric = region is not None and "tz" in surface.parameters
    if region and geocentric:
        steps += _through(region, Helmert(**surface.parameters))
    else:
        steps.append(affine(np.reshape(surface.matrix, (2, 2)), (surface.parameters["tx"], surface.parameters["ty"])))
    if region and not surface.fitted_heights:
        # The height comes from the official equation: go there, put it aside, and come back.
        official = _through(region, region.official)
        detour = [*official, SAVE_HEIGHT, *backwards(official)]
        if geocentric:
            steps = [*detour, *steps, RESTORE_HEIGHT]
        else:
            steps = [SAVE_POSITION, *detour, RESTORE_HEIGHT, RESTORE_POSITION, *steps]
    steps = [_fence(model, plane), *steps]
    if plane is None:
        return Way(ENDS[0], ENDS[1], tuple(steps), model.area.box, None)
    target = "egsa87-kastellorizo" if region is ISLAND else "egsa87"
    return Way("htrs07", target, (DEGREES_TO_RADIANS, projection(plane), *steps), model.area.box, plane)


def _through(region: Region, helmert: Helmert) -> list[Step]:
    return [projection(region.source).turned(), *in_geocentric(equation(helmert)), projection(region.target)]


def _corrections(model: FittedModel, plane: Frame | None) -> list[Step]:
    """The model adds its corrections after the equation. PROJ adds them before, so the equation's slope is undone."""
    if model.surface.corrections is None:
        return []
    east, north = model.surface.corrections
    x, y = model.area.corners.mean(axis=0)
    bare = replace(model.surface, corrections=None)
    probes = np.array(bare.forward(x + np.array([0.0, 100, 0]), y + np.array([0.0, 0, 100]), np.zeros(3)))
    slope = (probes[:2, 1:] - probes[:2, :1]) / 100
    offsets = np.tensordot(np.linalg.inv(slope), [east.values, north.values], axes=1)
    forward = _shift("corrections", tr("The fitted corrections"), offsets, east.box, plane)
    small_box = Box(*(edge * _SHRINK for edge in east.box))
    small = _shift("scaled", tr("The same, scaled down so that PROJ can invert it"), offsets * _SHRINK, small_box, None)
    shrink, grow, stay = (affine(np.eye(2) * scale) for scale in (_SHRINK, 1 / _SHRINK, 1))
    return [replace(forward, way_back=grow), replace(stay, way_back=small.turned()), replace(stay, way_back=shrink)]


def _fence(model: FittedModel, plane: Frame | None) -> Step:
    """Zeros within the model's area and no data beyond it. A cell that the border crosses counts as beyond."""
    west, south, east, north = box = model.area.box
    x, y = np.meshgrid(np.linspace(west, east, _FENCE_NODES), np.linspace(south, north, _FENCE_NODES))
    zeros = np.where(model.area.contains(x, y), 0.0, np.nan)
    fence = _shift(
        "area", tr("Zeros, which make a pipeline fail beyond the model's area"), np.array([zeros] * 2), box, plane
    )
    return replace(fence, way_back=fence)


def _shift(role: str, purpose: str, offsets: Floats, box: Box, plane: Frame | None) -> Step:
    """The name carries a digest, so that on a search path one model never finds another's grid."""
    content = geotiff.encode(geotiff.PLANE_OFFSETS, list(offsets), box, plane, purpose)
    name = f"fitted-{role}-{hashlib.sha256(content).hexdigest()[:8]}.tif"
    return Step("gridshift", GridFile(name, purpose, NEW_PROJ, content))
