"""A fitted model on disk: a JSON file, and beside it two grids in the official text layout. See docs/analysis.md."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from egsa87.errors import GridError, InputError
from egsa87.geodesy.grid import Grid
from egsa87.model.fitted_surface import ISLAND, MAINLAND, Area, Surface, parameter_names
from egsa87.model.gridfile import checksum, read_grid, write_grid
from egsa87.model.store import Corrections
from egsa87.model.systems import SYSTEMS
from egsa87.wording import tr

KINDS = ("helmert", "shift", "similarity", "affine")
ENDS = ("source", "target")
FORMAT = "egsa87-model"
VERSION = 1
MAX_FILE_BYTES = 2**20  # a model's JSON has about 3 kB

_COMPONENTS = ("dE", "dN")
_REGIONS = {MAINLAND.name: MAINLAND, ISLAND.name: ISLAND, None: None}


@dataclass(frozen=True, eq=False)
class Fit:
    """What is saved of a fitted model."""

    kind: str
    surface: Surface
    area: Area
    """Where the model holds, in the source plane."""
    accuracy: float | None
    """Horizontal, in metres; None if there was no spare point to tell it from."""
    count: int
    planes: tuple[str | None, str | None] = (None, None)
    """The systems that the two planes' numbers were in, where known. Unused between the two datums."""


def grid_paths(path: Path) -> list[Path]:
    """Where the grids of a model saved at `path` go."""
    stem = path.stem if path.suffix.lower() == ".json" else path.name
    return [path.parent / f"{stem}.{component}.grd" for component in _COMPONENTS]


def save_model(model: Fit, path: Path, *, force: bool = False) -> None:
    from egsa87.files.staging import staged

    surface = model.surface
    with staged(path, force=force) as stage:
        grids = {}
        for component, file, grid in zip(_COMPONENTS, grid_paths(stage), surface.corrections or (), strict=False):
            centimetres = Grid((grid.values * 100).round(2), grid.west, grid.south, grid.step)
            write_grid(file, centimetres)
            grids[component] = {"file": file.name, **_fingerprint(centimetres)}
        content = {
            "format": FORMAT,
            "version": VERSION,
            "model": model.kind,
            "region": surface.region and surface.region.name,
            **dict(zip(ENDS, model.planes, strict=True)),
            "parameters": dict(surface.parameters),
            "fitted_heights": surface.fitted_heights,
            "count": model.count,
            "accuracy": model.accuracy,
            "grids": grids or None,
            "area": model.area.corners.tolist(),
        }
        text = json.dumps(content | {"checksum": _digest(content)}, ensure_ascii=False, indent=1)
        stage.write_text(text + "\n", encoding="utf-8", newline="\n")


def read_model(path: Path) -> Fit:
    content = _read(path)
    version = content.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            tr(
                "{path}: this model has format version {version}, and this egsa87 reads up to {newest}; upgrade egsa87",
                path=path,
                version=version,
                newest=VERSION,
            ),
            code="newer-model",
        )
    if content.pop("checksum", None) != _digest(content):
        raise _damaged(path, tr("its checksum does not match"))
    try:
        return _build(content, path)
    except GridError as error:
        raise InputError(
            tr("{path}: a grid of this model cannot be used. {error}", path=path, error=error), code="damaged-model"
        ) from None
    except KeyError as error:
        raise _damaged(path, tr("{error} is missing or unknown", error=error)) from None
    except (TypeError, ValueError) as error:
        raise _damaged(path, str(error)) from None


def _read(path: Path) -> dict[str, Any]:
    if not path.is_file():
        text = (
            tr("the model {path} is a folder", path=path)
            if path.is_dir()
            else tr("the model {path} does not exist", path=path)
        )
        raise InputError(text, code="no-file")
    with path.open("rb") as file:
        raw = file.read(MAX_FILE_BYTES)
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError):
        if FORMAT.encode() in raw:
            raise _damaged(path, tr("its JSON is cut or broken")) from None
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(tr("{path}: not a model saved by `egsa87 fit -o`", path=path), code="not-a-model")
    return content


def _build(content: dict[str, Any], path: Path) -> Fit:
    kind, region = content["model"], _REGIONS[content["region"]]
    if content["version"] != VERSION or kind not in KINDS or (kind == "helmert" and region is None):
        raise ValueError(tr("its version or its kind of model is unknown"))
    values = {name: float(content["parameters"][name]) for name in parameter_names(kind, region)}
    corners = np.array(content["area"], float)
    if corners.shape[1:] != (2,) or len(corners) < 3 or not np.isfinite([*corners.flat, *values.values()]).all():
        raise ValueError(tr("its area or a parameter is not made of finite numbers"))
    grids = content["grids"]
    corrections = Corrections(*(_load_grid(path, grids[name]) for name in _COMPONENTS)) if grids else None
    source, target = (content[end] and SYSTEMS[content[end]].name for end in ENDS)
    return Fit(
        kind,
        Surface(values, region, bool(content["fitted_heights"]), corrections),
        Area(corners),
        None if content["accuracy"] is None else float(content["accuracy"]),
        int(content["count"]),
        (source, target),
    )


def _load_grid(path: Path, entry: dict[str, Any]) -> Grid:
    file = path.parent / Path(entry["file"]).name
    grid = read_grid(file)
    if any(entry[key] != value for key, value in _fingerprint(grid).items()):
        raise GridError(tr("{file}: it has been altered, or belongs to another model", file=file))
    return Grid(grid.values / 100, grid.west, grid.south, grid.step)


def _fingerprint(grid: Grid) -> dict[str, object]:
    """By value, so that a change of line ends on the way to another machine does no harm."""
    return {"header": [*grid.values.shape, grid.step, grid.south, grid.west], "sha256": checksum(grid)}


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(
        tr("{path}: the model is damaged or has been edited: {cause}. Fit it again", path=path, cause=cause),
        code="damaged-model",
    )
