"""The model as NTv2 needs it: rectangles in degrees, with a shift at every node, even where the model has none."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from egsa87.errors import InputError
from egsa87.export.sample import in_degrees, nodes_of
from egsa87.geodesy.box import Box
from egsa87.geodesy.grid import Grid
from egsa87.geodesy.numeric import Floats, Values
from egsa87.model import parameters, systems
from egsa87.model.datums import ISLAND_CHANGE, mainland_change
from egsa87.model.fitted import FittedModel
from egsa87.model.fitted_surface import ISLAND
from egsa87.model.frames import Frame, Position
from egsa87.model.job import Job
from egsa87.model.store import Corrections
from egsa87.wording import tr

Inverse: TypeAlias = Callable[[Position], tuple[Position, Values]]

USUAL_STEP = 30.0
"""Seconds, for the official 2 km lattice."""
_NO_KINKS = np.empty((2, 0))
_EVERYWHERE = Box(-np.inf, -np.inf, np.inf, np.inf)


@dataclass(frozen=True)
class Patch:
    """One subgrid's part of the model.

    `box` is in HTRS07 degrees. `inverse` leads from ΕΓΣΑ87 to HTRS07 anywhere, and says where the model really holds.
    `kinks` are the λ and φ of the model's own nodes, where resampling it errs most.
    """

    name: str
    region: str
    box: Box
    inverse: Inverse
    kinks: Floats
    accuracy: float | None
    usual_step: float = USUAL_STEP

    def shifts(self, longitude: Floats, latitude: Floats, height: float) -> tuple[Floats, Floats, Values]:
        """Degrees east and north from ΕΓΣΑ87 positions whose HTRS07 height is `height`, and where the model holds."""
        level = np.full(longitude.shape, height)
        trial, _ = self.inverse(Position(systems.EGSA87_GEO, longitude, latitude, level))
        level = 2 * level - trial.geographic()[2]  # the ΕΓΣΑ87 height, which is tens of metres lower
        moved, holds = self.inverse(Position(systems.EGSA87_GEO, longitude, latitude, level))
        new_longitude, new_latitude, _ = moved.geographic()
        return new_longitude - longitude, new_latitude - latitude, holds


def official_patches(grids: Corrections) -> list[Patch]:
    """The mainland and Kastellorizo."""
    continued = _continued(grids)
    change = replace(mainland_change(Job("official", lambda: continued)), area=_EVERYWHERE)

    def inverse(position: Position) -> tuple[Position, Values]:
        moved, _ = change.inverse(position)
        return moved, parameters.GRID_BOX.contains(*moved.written_in(systems.TM07)[:2])

    box, island = in_degrees(parameters.GRID_BOX, systems.TM07), ISLAND_CHANGE
    return [
        Patch("MAINLAND", "mainland", box, inverse, _kinks(grids, systems.TM07), change.accuracy),
        Patch("KASTELLO", "kastellorizo", parameters.KASTELLORIZO_BOX, island.inverse, _NO_KINKS, island.accuracy),
    ]


def fitted_patch(model: FittedModel) -> Patch:
    region, grids = model.surface.region, model.surface.corrections
    if region is None:
        raise InputError(
            tr(
                "NTv2 shifts latitudes and longitudes from ΕΓΣΑ87 to HTRS07, but this model leads between two planes "
                "of its own; `egsa87 export proj` can write it"
            ),
            code="export-plane-model",
        )
    surface = replace(model.surface, corrections=grids and _continued(grids))

    def inverse(position: Position) -> tuple[Position, Values]:
        moved, closed = surface.backward(*position.written_in(region.target), model.area.corners.mean(axis=0))
        return Position(region.source, *moved), closed & model.area.contains(*moved[:2])

    step = USUAL_STEP * min(grids.east.step / parameters.GRID_STEP, 1) if grids else USUAL_STEP
    box = in_degrees(model.area.box, region.source)
    name = "kastellorizo" if region is ISLAND else "mainland"
    return Patch("FITTED", name, box, inverse, _kinks(grids, region.source), model.accuracy, step)


def _continued(corrections: Corrections) -> Corrections:
    """With the outermost nodes repeated, a look-up beyond the grid gives the value at its edge, not a runaway slope."""
    return Corrections(
        *(
            Grid(np.pad(grid.values, 1, mode="edge"), grid.west - grid.step, grid.south - grid.step, grid.step)
            for grid in corrections
        )
    )


def _kinks(corrections: Corrections | None, plane: Frame) -> Floats:
    if corrections is None:
        return _NO_KINKS
    return np.reshape(plane.to_geographic(*nodes_of(corrections.east), 0.0)[:2], (2, -1))
