"""A folder of pipelines, grids and definitions for programs built on PROJ."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from egsa87.errors import InputError
from egsa87.export import proof
from egsa87.export.definitions import definition_files
from egsa87.export.fitted_way import fitted_way
from egsa87.export.sea_level import geoid_steps, orthometric_way
from egsa87.export.steps import ANY_PROJ, Step, backwards, grids_of, pipeline_text, quoted
from egsa87.export.ways import FITTED, RIGHTS_NOTICE, Way, island_way, mainland_way
from egsa87.files.staging import staged_folder
from egsa87.model import store
from egsa87.model.fitted import FittedModel, as_model
from egsa87.model.geoid import load_geoid
from egsa87.model.status import Message
from egsa87.model.transformer import Transformer
from egsa87.wording import tr


@dataclass(frozen=True)
class ExportedFile:
    """`needs_proj` is the oldest version that can use the file, None for any.

    `max_error` is the largest distance from the model, in metres, that PROJ gave with it; None if it was not run alone.
    """

    name: str
    purpose: str
    needs_proj: str | None = None
    max_error: float | None = None


@dataclass(frozen=True)
class ProjExport:
    """What `export_proj` wrote. `model` is "official", or a fitted model's description."""

    folder: Path
    model: str
    files: tuple[ExportedFile, ...]
    notices: tuple[Message, ...]

    def to_dict(self) -> dict[str, Any]:
        notices = [notice._asdict() for notice in self.notices]
        return asdict(self) | {"folder": str(self.folder), "files": list(map(asdict, self.files)), "notices": notices}


def export_proj(
    folder: store.PathLike,
    *,
    model: FittedModel | store.PathLike | None = None,
    grid_dir: store.PathLike | None = None,
    geoid: store.PathLike | None = None,
    portable: bool = False,
    force: bool = False,
) -> ProjExport:
    """Write the official model, or a fitted one, as PROJ pipelines with their grids.

    Every pipeline is first run by PROJ, and nothing is written unless all agree with `Transformer` within 0.5 mm.

    Args:
        folder: where to write; it is made if need be.
        model: a fitted model, or the path of a saved one, in place of the official model.
        grid_dir, geoid: as for `Transformer`. With a geoid there are pipelines for orthometric heights too.
        portable: name the grids without their folder, which can then be moved but must be on PROJ's search path.
        force: overwrite existing files.
    """
    folder = Path(folder).expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise InputError(tr("{folder} is a file; the export needs a folder", folder=folder), code="exists")
    if not portable:
        quoted(folder / "grid")
    fitted = None if model is None else as_model(model)
    folders = store.search_folders(grid_dir)
    ways = [fitted_way(fitted)] if fitted else [mainland_way(store.load_corrections(folders)), island_way()]
    notices = [FITTED if fitted else RIGHTS_NOTICE]
    geoid_path = store.find_geoid(geoid, folders) if not fitted or fitted.crosses_datums else None

    files: dict[ExportedFile, bytes] = {}
    with tempfile.TemporaryDirectory(prefix="egsa87-", ignore_cleanup_errors=True) as scratch:
        bench = proof.Bench(Path(scratch))
        if geoid_path:
            loaded = load_geoid(geoid_path)
            sea_level = geoid_steps(loaded)
            ways += [orthometric_way(way, sea_level) for way in ways if proof.covers(loaded, way)]
            files |= _grid_files([sea_level.ordinary], bench.geoid_error(sea_level.ordinary, loaded))
            if fitted and loaded.is_hepos:
                notices.append(RIGHTS_NOTICE)
        for way in ways:
            ours = Transformer(
                way.source, way.target, "official", way.region, way.heights, grid_dir, geoid_path, model=fitted
            )
            files |= _pipeline_files(way, bench.prove(way, ours), None if portable else folder)
            names = {file.name for file in files}
            files |= {file: data for file, data in _grid_files(way.steps).items() if file.name not in names}
    files |= {ExportedFile(name, title): text.encode() for name, title, text in definition_files()}

    listed = tuple(sorted(files, key=lambda file: {".txt": 0, ".wkt": 2, ".prj": 2}.get(Path(file.name).suffix, 1)))
    notices += _folder_notices(folder, listed, portable)
    folder.mkdir(parents=True, exist_ok=True)
    with staged_folder(folder, force=force) as stage:
        for file, content in files.items():
            (stage / file.name).write_bytes(content)
    return ProjExport(folder, fitted.description if fitted else tr("official"), listed, tuple(notices))


def _grid_files(steps: Sequence[Step], error: float | None = None) -> dict[ExportedFile, bytes]:
    return {ExportedFile(grid.name, grid.purpose, grid.needs, error): grid.content for grid in grids_of(steps)}


def _pipeline_files(way: Way, errors: tuple[float, float], folder: Path | None) -> dict[ExportedFile, bytes]:
    needs = max((grid.needs for grid in grids_of(way.steps)), default=ANY_PROJ)
    suffix, height = ("-orthometric", "H") if way.heights == "orthometric" else ("", "h")
    ends = [(way.source, "λ φ h" if way.frame else "x y z"), (way.target, f"E N {height}" if way.frame else "x y z")]
    files = {}
    for steps, ((start, given), (end, made)), error in zip(
        (way.steps, backwards(way.steps)), (ends, ends[::-1]), errors, strict=True
    ):
        file = ExportedFile(
            f"{start}-to-{end}{suffix}.txt", tr("Pipeline, {given} to {made}", given=given, made=made), needs, error
        )
        files[file] = f"{pipeline_text(steps, folder)}\n".encode()
    return files


def _folder_notices(folder: Path, files: tuple[ExportedFile, ...], portable: bool) -> Iterator[Message]:
    if portable:
        yield Message(
            "export-portable", tr("PROJ finds the grids only if this folder is on its search path (PROJ_DATA)")
        )
    else:
        yield Message("export-fixed", tr("the pipelines name this folder; to move it, export again or use --portable"))
    written = {file.name for file in files}
    if left := sorted(path.name for path in folder.glob("*-to-*.txt") if path.name not in written):
        yield Message(
            "export-leftovers", tr("not from this export, and left as they are: {names}", names=", ".join(left))
        )
