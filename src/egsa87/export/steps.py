"""The steps of a PROJ pipeline, and its text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from egsa87.errors import InputError
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model.frames import Frame
from egsa87.wording import tr

ANY_PROJ = "7.0"
"""The first version to read GeoTIFF grids."""
NEW_PROJ = "9.4"
"""The first version to read a grid that is laid out in a plane."""


@dataclass(frozen=True)
class GridFile:
    name: str
    purpose: str
    needs: str
    """The oldest version of PROJ that can use it."""
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class Step:
    """`way_back` is run, in place of PROJ's own inverse of the step, when the pipeline is run backwards."""

    operation: str
    grid: GridFile | None = None
    inverted: bool = False
    way_back: "Step | None" = None

    def turned(self) -> "Step":
        if self.way_back:
            return replace(self.way_back, way_back=replace(self, way_back=None))
        if self.operation.startswith(("push", "pop")):
            name, axes = self.operation.split(" ", 1)
            return Step(f"{'pop' if name == 'push' else 'push'} {axes}")
        return replace(self, inverted=not self.inverted)


DEGREES_TO_RADIANS = Step("unitconvert +xy_in=deg +xy_out=rad")
TO_GEOCENTRIC = Step("cart +ellps=GRS80")
SAVE_HEIGHT, RESTORE_HEIGHT = Step("push +v_3"), Step("pop +v_3")
SAVE_POSITION, RESTORE_POSITION = Step("push +v_1 +v_2"), Step("pop +v_1 +v_2")


def backwards(steps: Sequence[Step]) -> list[Step]:
    return [step.turned() for step in reversed(steps)]


def grids_of(steps: Sequence[Step]) -> list[GridFile]:
    return [part.grid for step in steps for part in (step, step.turned()) if part.grid]


def projection(frame: Frame) -> Step:
    """The algorithm is named because proj.ini can make a less exact one the default."""
    zone = frame.projection
    assert isinstance(zone, TransverseMercator)
    return Step(
        f"tmerc +lon_0={zone.central_meridian:g} +k={zone.central_scale:g} +x_0={zone.false_easting:.0f} "
        f"+y_0={zone.false_northing:.0f} +ellps=GRS80 +algo=poder_engsager"
    )


def affine(matrix: ArrayLike, offset: Sequence[float] = ()) -> Step:
    """offset + matrix · position, in two dimensions or three."""
    terms = {f"{axis}off": value for axis, value in zip("xyz", offset, strict=False)}
    for (row, column), value in np.ndenumerate(np.asarray(matrix)):
        if value != (row == column):
            terms[f"s{row + 1}{column + 1}"] = value
    # Positional notation, because the plus sign of an exponent would start a new parameter.
    return Step(" ".join(["affine", *(f"+{k}={np.format_float_positional(v, trim='-')}" for k, v in terms.items())]))


def equation(helmert: Helmert) -> Step:
    """The official linear form. PROJ's own helmert step multiplies the rotations by the scale."""
    columns = replace(helmert, tx=0.0, ty=0.0, tz=0.0).apply(*np.eye(3))
    return affine(columns, (helmert.tx, helmert.ty, helmert.tz))


def in_geocentric(step: Step) -> list[Step]:
    return [TO_GEOCENTRIC, step, TO_GEOCENTRIC.turned()]


def pipeline_text(steps: Sequence[Step], folder: Path | None) -> str:
    """One line. Grids are named in `folder`, or with no folder, for PROJ to find on its search path."""
    words = ["+proj=pipeline"]
    for step in steps:
        if step.way_back:
            words += [f"{_text(step, folder)} +omit_inv", f"{_text(step.way_back.turned(), folder)} +omit_fwd"]
        else:
            words.append(_text(step, folder))
    return " ".join(words)


def _text(step: Step, folder: Path | None) -> str:
    text = f"+step {'+inv ' * step.inverted}+proj={step.operation}"
    if step.grid is None:
        return text
    return f"{text} +grids={quoted(folder / step.grid.name) if folder else step.grid.name}"


def quoted(path: Path) -> str:
    """A path as the value of +grids."""
    text = path.as_posix()
    # Quotes do not protect these from PROJ's parser. A surrogate stands for a byte of a name that is not UTF-8.
    if found := re.search(r'[,;#"\x00-\x1f\ud800-\udfff]|  | =|= ', text):
        raise InputError(
            tr(
                "PROJ cannot use a path with {group!r} in it: {parent}. Choose another, or use --portable",
                group=found.group(),
                parent=path.parent,
            ),
            code="export-path",
        )
    return f'"{text}"' if re.search(r"[\s+=]", text) else text
