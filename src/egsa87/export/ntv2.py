"""An NTv2 file from ΕΓΣΑ87 to HTRS07, for older PROJ, GeoTools, ArcGIS and CAD."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from egsa87.errors import InputError, OptionError
from egsa87.export import gsb
from egsa87.export.patches import USUAL_STEP, Patch, fitted_patch, official_patches
from egsa87.export.sample import Errors, metres_apart, scatter
from egsa87.export.steps import quoted
from egsa87.export.ways import FITTED, RIGHTS_NOTICE
from egsa87.files.staging import refuse_existing, staged
from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats
from egsa87.libraries import pyproj
from egsa87.model import store
from egsa87.model.fitted import FittedModel, as_model
from egsa87.model.progress import Progress
from egsa87.model.status import Message
from egsa87.model.transformer import Transformer
from egsa87.wording import tr

MAX_NODES = 50_000_000  # 800 MB; all of Greece at 5″ has 40 million
SMALLEST_STEP, LARGEST_STEP = 0.01, 1800.0  # a larger one would let the mainland's subgrid reach Kastellorizo's
LOWEST_HEIGHT, HIGHEST_HEIGHT = -5500.0, 20_000.0  # such that the ΕΓΣΑ87 height is within the model's limits too
_POINTS = 200_000

_BEYOND = Message(
    "ntv2-beyond",
    tr(
        "NTv2 grids are rectangles in degrees: beyond the model's own area this one repeats the corrections at the "
        "edge, where egsa87 itself would refuse"
    ),
)
_ISLAND = Message(
    "ntv2-kastellorizo",
    tr("on Kastellorizo the file holds the island's own datum: use it there with the 27° zone, not with EPSG:2100"),
)


@dataclass(frozen=True)
class Subgrid:
    """`bbox` is west, south, east, north in degrees, and `step` is in seconds."""

    name: str
    bbox: Box
    step: float
    columns: int
    rows: int
    error: Errors


@dataclass(frozen=True)
class Ntv2Export:
    """What `export_ntv2` wrote. `size` is in bytes, and `model` is "official" or a fitted model's description."""

    path: Path
    model: str
    height: float
    size: int
    subgrids: tuple[Subgrid, ...]
    notices: tuple[Message, ...]

    @property
    def error(self) -> Errors:
        """That of the worst subgrid."""
        return max((subgrid.error for subgrid in self.subgrids), key=lambda error: error.max)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {
            "path": str(self.path),
            "error": asdict(self.error),
            "subgrids": [asdict(subgrid) | {"bbox": list(subgrid.bbox)} for subgrid in self.subgrids],
            "notices": [notice._asdict() for notice in self.notices],
        }


@dataclass(frozen=True)
class _Part:
    """A subgrid to be written, and the points that will judge it, as rows of ΕΓΣΑ87 λ φ and HTRS07 λ φ."""

    patch: Patch
    lattice: gsb.Lattice
    random: Floats
    kinks: Floats


def export_ntv2(
    path: store.PathLike,
    *,
    height: float = 0.0,
    bbox: Sequence[float] | None = None,
    step: float | None = None,
    model: FittedModel | store.PathLike | None = None,
    grid_dir: store.PathLike | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Ntv2Export:
    """Write the official model, or a fitted one, as NTv2, and measure the file's error by having PROJ read it.

    Args:
        path: the file, ending in .gsb.
        height: the HTRS07 ellipsoidal height for which the file is right. It is 5 mm off for each 100 m from there.
        bbox: west, south, east and north in degrees, on either datum; by default all that the model covers.
        step: the spacing of the nodes in seconds; by default 30, or less for a fitted model with a finer grid.
        model: a fitted model from HTRS07 to ΕΓΣΑ87, or the path of a saved one, in place of the official model.
        grid_dir: as for `Transformer`.
        force: overwrite an existing file.
        progress: called with the number of nodes written and their total.
    """
    path, height = Path(path).expanduser(), float(height)
    _check(path, height, step)
    wanted = None if bbox is None else _checked_box(bbox)
    refuse_existing(path, force)
    fitted = None if model is None else as_model(model)
    folders = store.search_folders(grid_dir)
    patches = [fitted_patch(fitted)] if fitted else official_patches(store.load_corrections(folders))

    parts = []
    for patch in patches:
        ours = Transformer("htrs07", "egsa87-geo", region=patch.region, grid_dir=grid_dir, model=fitted)
        spacing = step or patch.usual_step
        if patch.region == "kastellorizo":  # a coarse step would spread the island's datum far over the sea
            spacing = min(spacing, USUAL_STEP)
        if part := _plan(patch, wanted, spacing, height, ours):
            parts.append(part)
    if not parts:
        raise InputError(
            tr(
                "the model covers none of that bbox, whose order is west, south, east, north, as in 23.5,37.8,24.0,38.2"
            ),
            code="export-bbox",
        )

    # PROJ reads the file in a scratch folder, because it cannot open every path that a user may choose.
    with staged(path, force=force) as stage, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        draft = Path(scratch, "draft.gsb")
        extended = _write(draft, parts, height, progress)
        subgrids = tuple(_measure(draft, part) for part in parts)
        shutil.copyfile(draft, stage)

    notices = [
        Message(
            "ntv2-height", tr("right for h = {height:g} m; about 5 mm off for each 100 m above or below", height=height)
        )
    ]
    if step and gsb.exact_step(step) != step:
        text = tr(
            "the step is {exact_step}″, not {step:g}″, so that the nodes fit the extent exactly",
            exact_step=gsb.exact_step(step),
            step=step,
        )
        notices.append(Message("ntv2-step", text))
    notices += [_BEYOND] * extended + [_ISLAND] * any(part.patch.region == "kastellorizo" for part in parts)
    notices.append(FITTED if fitted else RIGHTS_NOTICE)
    name = fitted.description if fitted else tr("official")
    return Ntv2Export(path, name, height, path.stat().st_size, subgrids, tuple(notices))


def _check(path: Path, height: float, step: float | None) -> None:
    if path.suffix.lower() != ".gsb":
        raise OptionError(tr("the name of an NTv2 file must end in .gsb, by which programs know it: {path}", path=path))
    if not LOWEST_HEIGHT <= height <= HIGHEST_HEIGHT:
        raise OptionError(
            tr(
                "height must be from {lowest_height:g} to {highest_height:g} m, not {height:g}",
                lowest_height=LOWEST_HEIGHT,
                highest_height=HIGHEST_HEIGHT,
                height=height,
            )
        )
    if step is not None and not SMALLEST_STEP <= step <= LARGEST_STEP:
        raise OptionError(
            tr(
                "step is in seconds of arc, from {smallest_step:g} to {largest_step:g}, not {step:g}",
                smallest_step=SMALLEST_STEP,
                largest_step=LARGEST_STEP,
                step=step,
            )
        )


def _checked_box(bbox: Sequence[float]) -> Box:
    try:
        box = Box(*map(float, bbox))
    except (TypeError, ValueError):
        box = None
    if box is None or not (-180 <= box.west < box.east <= 180 and -90 <= box.south < box.north <= 90):
        raise OptionError(tr("bbox must be west, south, east, north in degrees, as in 23.5,37.8,24.0,38.2"))
    return box


def _plan(patch: Patch, wanted: Box | None, step: float, height: float, ours: Transformer) -> _Part | None:
    """None if the model holds nowhere in the wanted part of the patch."""
    box = patch.box
    if wanted:
        box = Box(*map(max, box[:2], wanted[:2]), *map(min, box[2:], wanted[2:]))
    if box.west >= box.east or box.south >= box.north:
        return None
    random = _true_pairs(ours, *scatter(box, _POINTS), height)
    if not random.size:
        return None
    # A margin of one shift covers the box on both datums. PROJ needs both ends of a point in the file to go back.
    margin = float(np.abs(random[2:] - random[:2]).max()) * 1.05
    lattice = gsb.Lattice.covering(box.grown(margin), gsb.exact_step(step))
    if (nodes := lattice.rows * lattice.columns) > MAX_NODES:
        raise InputError(
            tr(
                "a step of {step:g}″ needs {nodes:,} nodes, over the limit of {max_nodes:,}; give a larger --step or "
                "a smaller --bbox",
                step=step,
                nodes=nodes,
                max_nodes=MAX_NODES,
            ),
            code="export-too-large",
        )
    longitude, latitude = patch.kinks[:, box.contains(*patch.kinks)]
    return _Part(patch, lattice, random, _true_pairs(ours, longitude, latitude, height))


def _true_pairs(ours: Transformer, longitude: Floats, latitude: Floats, height: float) -> Floats:
    """For the HTRS07 points that the model takes: their ΕΓΣΑ87 λ φ, and the HTRS07 λ φ that the model gives those."""
    there = ours.transform(longitude, latitude, height, errors="nan")
    home = ours.inverse.transform(there.x, there.y, there.z, errors="nan")
    pairs: Floats = np.array([there.x, there.y, home.x, home.y])[:, np.isfinite(home.x)]
    return pairs


def _write(path: Path, parts: list[_Part], height: float, progress: Progress | None) -> bool:
    """Returns whether any node lies beyond the model's area. Such nodes are marked as of unknown accuracy."""
    done, total, extended = 0, sum(part.lattice.rows * part.lattice.columns for part in parts), False
    with path.open("wb") as file:
        file.write(gsb.file_header(len(parts)))
        for part in parts:
            file.write(gsb.subgrid_header(part.patch.name, part.lattice))
            accuracy = gsb.UNKNOWN_ACCURACY if part.patch.accuracy is None else part.patch.accuracy
            for longitude, latitude in part.lattice.nodes():
                east, north, holds = part.patch.shifts(longitude, latitude, height)
                accuracies = np.where(holds, np.full(east.shape, accuracy), gsb.UNKNOWN_ACCURACY)
                file.write(gsb.node_records(east, north, accuracies))
                extended |= not np.all(holds)
                done += east.size
                if progress:
                    progress(done, total)
        file.write(gsb.END)
    return extended


def _measure(path: Path, part: _Part) -> Subgrid:
    """The percentiles are of the random points. The worst is sought at the model's own nodes too."""
    reader = pyproj.Transformer.from_pipeline(f"+proj=hgridshift +grids={quoted(path)}")
    pairs = np.hstack([part.random, part.kinks])
    level = np.zeros(pairs.shape[1])
    found = np.array(reader.transform(pairs[0], pairs[1], level))
    distances = metres_apart(found, np.array([pairs[2], pairs[3], level]), geographic=True)
    if not np.isfinite(distances).all():
        raise InputError(tr("PROJ could not use the NTv2 file everywhere, so it was not kept"), code="export-inexact")
    error = replace(Errors.of(distances[: part.random.shape[1]]), max=float(distances.max()))
    lattice = part.lattice
    bbox = Box(*(edge / 3600 for edge in lattice.seconds))
    return Subgrid(part.patch.name, bbox, lattice.step, lattice.columns, lattice.rows, error)
