"""Making a project draw with the official model, and undoing that.

The model goes to QGIS as an NTv2 file, which every version of PROJ reads. The file is kept where QGIS's PROJ looks for
grids and is named without its folder, so a saved project also works on another computer that has the plug-in.
"""

import json
import math
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from egsa87.errors import Egsa87Error, InputError
from egsa87.export.gsb import END
from egsa87.export.ntv2 import export_ntv2
from egsa87.export.steps import DEGREES_TO_RADIANS, Step, backwards, pipeline_text
from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE
from egsa87.model import store
from egsa87.model.datums import EGSA87, HTRS07
from egsa87.model.operation import Operation, Result
from egsa87.model.progress import Progress
from egsa87.model.systems import System, get_system
from egsa87.qgis.background import Worker
from egsa87.qgis.crs import USUAL, crs_text, make_known, qgis_crs
from egsa87.wording import listed, tr

GRID = "egsa87-official.gsb"
_MAINLAND = (19.0, 34.0, 29.0, 42.5)
"""Without Kastellorizo, whose own datum would move what is labelled EPSG:2100 there by 300 m."""
_ENTRY = ("egsa87", "replacedOperations")
_CHECK_POINT = (24.789053414, 40.914973911)  # of the official example, where the plain shift is 0.5 m off
_TOLERANCE = 0.02
_NOT_OF_THE_PROJECTION = ("+towgs84", "+nadgrids", "+geoid", "+vunits", "+no_defs", "+wktext", "+type", "+proj")


class _Plan(NamedTuple):
    pipelines: dict[tuple[str, str], str]
    """Between each CRS on ΕΓΣΑ87 and each on HTRS07, WGS84 or ETRS89."""
    others: set[str]
    """The CRSs on other datums."""
    new_file: bool


class ProjectDrawing(QObject):
    """The project records what it had before, and that record is the sign that the model is on."""

    changed = pyqtSignal()
    told = pyqtSignal(object, bool)
    """A Text, and whether it is a warning."""

    def __init__(self, refused: Callable[[Exception], None]) -> None:
        super().__init__()
        self._project = QgsProject.instance()
        self._worker = Worker(tr("Preparing the official model for QGIS"), refused)
        self._seen: set[str] = set()
        self._project.cleared.connect(self._forget)
        for signal in (self._project.readProject, self._project.crsChanged):
            signal.connect(self._follow)
        self._project.layersAdded.connect(self._watch)
        self._watch(list(self._project.mapLayers().values()))

    def close(self) -> None:
        """The project stays as it is."""
        self._worker.stop()
        sip.delete(self)  # which ends its connections

    @property
    def is_on(self) -> bool:
        return bool(self._project.readEntry(*_ENTRY)[1])

    def turn_on(self, *, quietly: bool = False) -> None:
        wanted = self._seen = self._crs_in_use()
        make_known(*wanted)
        self._worker.start(lambda progress: _plan(wanted, progress), lambda plan: self._apply(plan, quietly))

    def turn_off(self) -> None:
        self._worker.stop()
        self._project.setTransformContext(self._former_context())
        self._project.removeEntry(*_ENTRY)
        self._seen = set()
        self.changed.emit()
        self.told.emit(tr("The project draws as it did before."), False)

    def _crs_in_use(self) -> set[str]:
        found = (self._project.crs(), *(layer.crs() for layer in self._project.mapLayers().values()))
        return {*USUAL, *filter(None, map(crs_text, found))}

    def _forget(self) -> None:
        self._worker.stop()
        self._seen = set()
        self.changed.emit()

    def _watch(self, layers: list[Any]) -> None:
        for layer in layers:
            layer.crsChanged.connect(self._follow)
        self._follow()

    def _follow(self, *_: object) -> None:
        """A CRS that comes into the project later gets the model too."""
        if self.is_on and not self._crs_in_use() <= self._seen:
            self.turn_on(quietly=True)
        self.changed.emit()

    def _former_context(self) -> Any:
        context = self._project.transformContext()
        for source, target, pipeline, fallback in json.loads(self._project.readEntry(*_ENTRY, "[]")[0]):
            ends = qgis_crs(source), qgis_crs(target)
            # Adding makes this a copy of its own. Removing alone would alter the project's, and the map would not know.
            context.addCoordinateOperation(*ends, pipeline or "", fallback)
            if pipeline is None:
                context.removeCoordinateOperation(*ends)
        return context

    def _set_operations(self, plan: _Plan) -> None:
        former, context, replaced = self._former_context(), self._former_context(), []
        for pair, pipeline in sorted(plan.pipelines.items()):
            ends = [qgis_crs(name) for name in pair]
            had = former.hasTransform(*ends) and not former.mustReverseCoordinateOperation(*ends)
            old = former.calculateCoordinateOperation(*ends) if had else None
            replaced.append((*pair, old, former.allowFallbackTransform(*ends)))
            # Beyond the file QGIS falls back on its own shift, with a warning, so that a base map still draws.
            context.addCoordinateOperation(*ends, pipeline, True)
        self._project.setTransformContext(former)  # so that the map drops what it built while the file was missing
        self._project.setTransformContext(context)
        self._project.writeEntry(*_ENTRY, json.dumps(replaced))

    def _apply(self, plan: _Plan, quietly: bool) -> None:
        now = self._project.transformContext()
        # A project that has them all is left alone, or merely opening it would count as a change.
        kept = (now.calculateCoordinateOperation(*map(qgis_crs, pair)) == text for pair, text in plan.pipelines.items())
        if plan.new_file or not (self.is_on and all(kept)):
            self._set_operations(plan)
        for layer in self._project.mapLayers().values():
            layer.triggerRepaint()
        self.changed.emit()
        if plan.new_file or not quietly:
            said = tr(
                "The project now draws with the official model for a height of 0 m, which is 5 mm off for each 100 m. "
                "No data was changed."
            )
            self.told.emit(said, False)
        shown_in = crs_text(self._project.crs())
        ends = ((layer.name(), {crs_text(layer.crs()), shown_in}) for layer in self._project.mapLayers().values())
        if names := [name for name, pair in ends if len(pair - {None}) == 2 and pair & plan.others]:
            said = tr(
                "QGIS still places these layers by its own means, because they or the project are on another datum; "
                "transform them first: {names}",
                names=listed(names),
            )
            self.told.emit(said, True)


def _plan(names: set[str], progress: Progress) -> _Plan:
    path = Path(QgsApplication.qgisSettingsDirPath(), "proj", GRID)
    store.load_corrections(store.search_folders())
    systems = {name: _system(name) for name in names}
    greek, satellite = (
        {name: system for name, system in systems.items() if system and system.datum is datum and _is_flat(system)}
        for datum in (EGSA87, HTRS07)
    )
    # The island's own CRSs carry its official shift, so QGIS has them right already.
    on_island = {name for name, system in greek.items() if not system.mainland or "kastellorizo" in name.casefold()}
    pipelines = {}
    for source, target in product(greek.keys() - on_island, (name for name in satellite if satellite[name].mainland)):
        steps = [_onto(source).turned(), Step(f"hgridshift +grids={GRID}"), _onto(target)]
        # Both ways, since QGIS 3.22 gives nonsense when it must reverse an operation whose grid is missing.
        pipelines[source, target] = pipeline_text(steps, None)
        pipelines[target, source] = pipeline_text(backwards(steps), None)
    if new_file := not _is_whole(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        export_ntv2(path, bbox=_MAINLAND, force=True, progress=progress)
        QgsCoordinateTransform.invalidateCache()
    known = greek | satellite
    places = {
        name: Operation("htrs07", known[name]).transform(*_CHECK_POINT, 0.0)
        for name in {source for source, _ in pipelines}
    }
    for (source, target), pipeline in pipelines.items():
        progress(0, None)
        if not _error(pipeline, source, target, places) <= _TOLERANCE:
            raise InputError(
                tr(
                    "QGIS did not apply the official model from {source} to {target}, so the project is left as it "
                    "was. Delete {path}, start QGIS again and retry",
                    source=known[source].name,
                    target=known[target].name,
                    path=path,
                ),
                code="export-inexact",
            )
    return _Plan(pipelines, names - known.keys(), new_file)


def _is_whole(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(END), 0))
        return file.read() == END


def _system(name: str) -> System | None:
    try:
        return get_system(name)
    except Egsa87Error:
        return None


def _is_flat(system: System) -> bool:
    return system.form != "geocentric"


def _onto(name: str) -> Step:
    """From radians to the CRS's own coordinates, on its own datum."""
    crs = qgis_crs(name)
    if crs.isGeographic():
        return DEGREES_TO_RADIANS.turned()
    words = crs.toProj().replace("+datum=WGS84", "+ellps=WGS84").split()
    method = next(word.removeprefix("+proj=") for word in words if word.startswith("+proj="))
    return Step(" ".join([method, *(word for word in words if not word.startswith(_NOT_OF_THE_PROJECTION))]))


def _error(pipeline: str, source: str, target: str, places: dict[str, Result]) -> float:
    """In metres. Given a pipeline that it cannot build, QGIS takes the plain shift and goes on."""
    start, end = places[source], places[target]
    context, ends = QgsCoordinateTransformContext(), (qgis_crs(source), qgis_crs(target))
    context.addCoordinateOperation(*ends, pipeline, False)
    try:
        found = QgsCoordinateTransform(*ends, context).transform(start.x, start.y)
    except QgsCsException:
        return math.inf
    return math.hypot(found.x() - end.x, found.y() - end.y) * (METRES_PER_DEGREE if ends[1].isGeographic() else 1)
