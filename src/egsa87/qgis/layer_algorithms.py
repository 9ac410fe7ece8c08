"""Transforming and repairing a vector layer."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from egsa87.crs.definitions import definition
from egsa87.errors import Egsa87Error, InputError
from egsa87.files.scratch import scratch_folder
from egsa87.files.side_files import REJECTS
from egsa87.formats.job import Job
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.mover import Items
from egsa87.formats.options import Options
from egsa87.formats.prj import write_prj
from egsa87.formats.summary import Summary
from egsa87.model.route import Statuses
from egsa87.model.status import Message
from egsa87.model.systems import get_system
from egsa87.qgis.algorithm import Algorithm, Cancelled, file_of, is_file, progress_of, refuse_own_input, report
from egsa87.qgis.crs import make_known, qgis_crs
from egsa87.qgis.layer_format import LayerConversion, wkb_of
from egsa87.qgis.parameters import options_of, parameter
from egsa87.qgis.speech import say
from egsa87.wording import tr

_MOVING = 70.0  # per cent of the work; the rest is writing


class LayerAlgorithm(Algorithm):
    OPTIONS: ClassVar[dict[str, str | None]]
    """The command's options that it takes, with the defaults of those that it needs."""
    RESULT: ClassVar[str]
    WRITES = "layer"

    def step(
        self, job: Job, mover: GeometryMover, features: list[Any], items: Items
    ) -> tuple[list[bytes | None], list[list[Any]], Statuses]:
        geometries, status = mover.move_wkb(list(map(wkb_of, features)), items)
        return geometries, [[]] * len(features), status

    def layout(self, conversion: LayerConversion) -> tuple[Any, Any]:
        """The output's fields and CRS."""
        return conversion.source.fields(), qgis_crs(conversion.mover.target_crs)

    def parameters(self) -> list[Any]:
        kinds = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
        rejects = say(tr("List of skipped features"))
        return [
            QgsProcessingParameterFeatureSource("INPUT", say(tr("Input layer")), kinds),
            *(parameter(name, default) for name, default in self.OPTIONS.items()),
            QgsProcessingParameterFeatureSink("OUTPUT", say(self.RESULT)),
            QgsProcessingParameterFileDestination("REJECTS", rejects, "CSV (*.csv)", None, True, False),
        ]

    def prepareAlgorithm(self, values: dict[str, Any], context: Any, feedback: Any) -> bool:
        self._source = self.parameterAsSource(values, "INPUT", context)
        given = values.get("INPUT")
        layer = self.parameterAsVectorLayer({"INPUT": getattr(given, "source", given)}, "INPUT", context)
        self._file = file_of(layer)
        with suppress(Egsa87Error):  # `work` refuses it in its turn
            target = get_system(self.parameterAsString(values, "TO", context).strip())
            if target.axes[0] != "x" or target.island.crs:  # a Hatt sheet that is yet to be picked has no CRS
                make_known(definition(target))
        return True

    def work(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        source = self._source
        if source is None:
            raise InputError(self.invalidSourceError(values, "INPUT"), code="no-file")
        if source.wkbType() == QgsWkbTypes.Type.NoGeometry:
            raise InputError(tr("{name} has no layer with geometries", name=source.sourceName()), code="empty")
        # Not parameterAsOutputLayer, after which QGIS would try to load a second layer.
        given: Any = values.get("OUTPUT")
        path = Path(str(given.sink.staticValue() if hasattr(given, "sink") else given))
        refuse_own_input(self._file, path)
        # PROJ's objects, which a foreign CRS needs, serve one thread at a time.
        options = Options(**options_of(self, values, context), threads=1)
        with scratch_folder() as folder:
            conversion = LayerConversion(source, self.step, self.WRITES, folder)
            summary = conversion.convert(options, path.suffix.lower(), progress_of(feedback, 0, _MOVING))
            results = {"OUTPUT": self._write(conversion, not is_file(path), values, context, feedback)}
            if self.WRITES == "layer":
                _see_to_crs(Path(results["OUTPUT"]), conversion.mover.target_crs, summary)
            if summary.skipped and (rejects := self.parameterAsFileOutput(values, "REJECTS", context)):
                results["REJECTS"] = shutil.copyfile(f"{conversion.spool}{REJECTS}", rejects)
        report(summary, feedback)
        for row in summary.details.get("rejects", ()):
            feedback.pushWarning(say(row["text"] + ": " + row["cause"]))
        return results

    def _write(
        self, conversion: LayerConversion, is_new: bool, values: dict[str, Any], context: Any, feedback: Any
    ) -> str:
        """Half an output would look whole, so a new file is removed. One that may hold other data is finished."""
        fields, crs = self.layout(conversion)
        sink, name = self.parameterAsSink(values, "OUTPUT", context, fields, conversion.source.wkbType(), crs)
        if sink is None:
            raise InputError(self.invalidSinkError(values, "OUTPUT"), code="cannot-write")
        file = Path(name) if is_new and is_file(Path(name)) else None
        done = 0
        stop: Exception | None = None
        for batch in conversion.batches(fields):
            if feedback.isCanceled() and (file or context.temporaryLayerStore().mapLayer(name)):
                stop = Cancelled()
            elif not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                stop = _not_written(name, sink)
            if stop:
                break
            done += len(batch)
            feedback.setProgress(_MOVING + (100 - _MOVING) * done / max(conversion.count, 1))
        if not (stop or sink.flushBuffer()) and sink.lastError():
            stop = _not_written(name, sink)
        if stop is None:
            return str(name)
        del sink  # which closes the file
        if file and file.suffix.lower() == ".shp":
            QgsVectorFileWriter.deleteShapeFile(name)
        elif file:
            file.unlink()
        raise stop


def _see_to_crs(output: Path, crs: str, summary: Summary) -> None:
    """For a CRS with no code, QGIS leaves the shift out of a .prj, and the whole CRS out of most other formats."""
    ending = output.suffix.lower()
    if qgis_crs(crs).authid().startswith("EPSG:") or not is_file(output) or ending in (".gpkg", ".fgb"):
        return
    if ending == ".shp":
        write_prj(output, crs)
        return
    text = tr(
        "QGIS may not record the system {system} in {name}, and would then misplace it; .gpkg and .shp keep it",
        system=summary.target,
        name=output.name,
    )
    summary.notices.append(Message("crs-left-out", text))


def _not_written(name: str, sink: Any) -> InputError:
    cause = tr("{output} cannot be written: {cause}", output=Path(name).name, cause=sink.lastError())
    return InputError(cause, code="cannot-write")


_ADVANCED = dict.fromkeys(("REGION", "DENSIFY", "GEOID", "ALLOW_APPROXIMATE", "SKIP_BAD"))


class Transform(LayerAlgorithm):
    ID = "transform"
    TITLE = tr("Transform a layer")
    RESULT = tr("Transformed")
    HELP = tr(
        "Takes a vector layer between HTRS07 (HEPOS) and ΕΓΣΑ87 by the official model, where QGIS itself is up to 2 m "
        "off. It also takes Hatt, TM3, ED50 and ITRF. Attributes, M values and, unless you ask otherwise, Z stay as "
        "they are. The log says how accurate the result is."
    )
    OPTIONS: ClassVar = {"TO": "egsa87", "FROM": None, "HEIGHTS": None, "EPOCH": None, **_ADVANCED}


class Repair(LayerAlgorithm):
    ID = "repair"
    TITLE = tr("Repair a layer that was made the wrong way")
    RESULT = tr("Repaired")
    HELP = tr(
        "For a layer that is labelled ΕΓΣΑ87 but was not made by the official model, such as one that QGIS "
        "reprojected from WGS84. It undoes the method that was used, and applies the official one. Do not run it on "
        "data that is already right."
    )
    OPTIONS: ClassVar = {"REPAIR": "shift", "TO": "egsa87", "FROM": None, "HEIGHTS": None, **_ADVANCED}
