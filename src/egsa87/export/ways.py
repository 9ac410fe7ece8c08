"""The official model as PROJ steps, for the mainland and for Kastellorizo."""

from dataclasses import dataclass, replace

import numpy as np

from egsa87.export import geotiff
from egsa87.export.steps import (
    ANY_PROJ,
    DEGREES_TO_RADIANS,
    NEW_PROJ,
    GridFile,
    Step,
    equation,
    in_geocentric,
    projection,
)
from egsa87.geodesy.box import Box
from egsa87.model import parameters, systems
from egsa87.model.frames import Frame
from egsa87.model.status import Message
from egsa87.model.store import Corrections
from egsa87.wording import tr

RIGHTS = "The values remain the data of the Hellenic Cadastre, and may not be redistributed."
RIGHTS_NOTICE = Message(
    "export-rights", tr("exported grids remain the Hellenic Cadastre's data: do not redistribute them")
)
FITTED = Message(
    "export-fitted", tr("this is a fitted model, not the official one, and other programs will not say so")
)


@dataclass(frozen=True)
class Way:
    """What one pair of pipelines does: `steps` lead from the system `source` to `target`, and backwards lead home.

    It holds within `box`, which is in `frame`; a frame of None is the source's own plane.
    """

    source: str
    target: str
    steps: tuple[Step, ...]
    box: Box
    frame: Frame | None
    region: str = "auto"
    heights: str = "ellipsoidal"


def mainland_way(corrections: Corrections) -> Way:
    """The official text looks the corrections up in TM07 and adds them in TM87; a PROJ step does both in one plane.

    So they are added in TM07, before the equation. The look-up is then the official one, and the two planes are so
    nearly parallel that the result moves by about 0.1 mm. Backwards, the steps are the official inverse exactly.
    """
    east, north = corrections

    def shift(name: str, sign: int, purpose: str) -> Step:
        bands = sign * east.values, sign * north.values
        content = geotiff.encode(geotiff.PLANE_OFFSETS, bands, east.box, systems.TM07, f"{purpose}. {RIGHTS}")
        return Step("gridshift", GridFile(name, purpose, NEW_PROJ, content))

    # PROJ would invert the grid by iterating, which is not the official way and now and then fails to converge.
    correct = replace(
        shift("htrs07-to-egsa87.tif", 1, tr("The official corrections, on TM07")),
        way_back=shift("egsa87-to-htrs07.tif", -1, tr("The official corrections negated, on TM07")),
    )
    helmert, to_tm07 = parameters.OFFICIAL_HELMERT, projection(systems.TM07)
    similarity = replace(equation(helmert), way_back=equation(helmert.negated()))
    steps = DEGREES_TO_RADIANS, to_tm07, correct, to_tm07.turned(), *in_geocentric(similarity), projection(systems.TM87)
    return Way("htrs07", "egsa87", steps, east.box, systems.TM07, "mainland")


def island_way() -> Way:
    """The shift would give a plausible number anywhere on Earth, so a grid of zeros fences it in."""
    box, purpose = parameters.KASTELLORIZO_BOX, tr("Zeros, which make a pipeline fail away from Kastellorizo")
    content = geotiff.encode(geotiff.ANGLE_OFFSETS, [np.zeros((2, 2))] * 2, box, systems.HTRS07_GEO, purpose)
    fence = Step("hgridshift", GridFile("kastellorizo-area.tif", purpose, ANY_PROJ, content))
    shift = in_geocentric(equation(parameters.KASTELLORIZO_SHIFT))
    steps = DEGREES_TO_RADIANS, fence, *shift, projection(systems.ISLAND_TM87)
    return Way("htrs07", "egsa87-kastellorizo", steps, box, systems.HTRS07_GEO)
