"""Runs in QGIS's own Python, with no window, and does what each line of its input asks.

QGIS is slow to start, so one such session serves all the tests.
"""

import json
import os
import sys
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsNetworkAccessManager,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt


class Log(QgsProcessingFeedback):
    def __init__(self, cancel_at):
        super().__init__()
        self.said, self.warnings, self.errors, self.steps = [], [], [], []
        self.progressChanged.connect(self.steps.append, Qt.DirectConnection)
        self.progressChanged.connect(
            lambda share: cancel_at is not None and share >= cancel_at and self.cancel(), Qt.DirectConnection
        )

    def pushInfo(self, text):
        self.said.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


def run(name, values, select=None, assign=None, cancel_at=None):
    """`select` is an expression for the input's features, and `assign` a CRS that the user gives the layer."""
    project, context, log = QgsProject(), QgsProcessingContext(), Log(cancel_at)
    context.setProject(project)
    if select or assign:
        layer = (QgsRasterLayer if "raster" in name else QgsVectorLayer)(values["INPUT"], "layer")
        project.addMapLayer(layer)
        values["INPUT"] = layer.id()
        if assign:
            layer.setCrs(QgsCoordinateReferenceSystem(assign))
        if select:
            layer.selectByExpression(select)
            values["INPUT"] = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    results, ok = QgsApplication.processingRegistry().algorithmById(f"egsa87:{name}").run(values, context, log)
    told = {"said": log.said, "warnings": log.warnings, "error": "\n".join(log.errors), "steps": log.steps}
    return {"ok": ok, "results": results, **told}


def in_a_model(source, target, output):
    """There and back, as two steps."""
    model, feeding = QgsProcessingModelAlgorithm(), QgsProcessingModelChildParameterSource
    for name, layer, system in (
        ("there", feeding.fromStaticValue(source), target),
        ("back", feeding.fromChildOutput("there", "OUTPUT"), "wgs84"),
    ):
        step = QgsProcessingModelChildAlgorithm("egsa87:transform")
        step.setChildId(name)
        step.addParameterSources("INPUT", [layer])
        step.addParameterSources("TO", [feeding.fromStaticValue(system)])
        if name == "back":
            result = QgsProcessingModelOutput("result")
            result.setChildOutputName("OUTPUT")
            step.setModelOutputs({"result": result})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    log = Log(None)
    model.run({model.destinationParameterDefinitions()[0].name(): output}, QgsProcessingContext(), log)
    return log.errors


def systems(definitions):
    """What the core makes of each, through the stand-in for pyproj."""
    from egsa87.errors import Egsa87Error
    from egsa87.model.systems import get_system

    found = []
    for definition in definitions:
        try:
            found.append(get_system(definition).name)
        except Egsa87Error as error:
            found.append(error.code)
    return found


def read_point(x, y, crs, height):
    """As the map tool would show it."""
    from egsa87.errors import Egsa87Error
    from egsa87.qgis import point_reading

    click = point_reading.Click(x, y, QgsCoordinateReferenceSystem(crs), QgsProject().transformContext(), height)
    try:
        reading = point_reading.read_point(click)
    except Egsa87Error as error:
        return {"refused": error.code}
    return reading.rows | {"lacking": [error.code for error in reading.lacking]}


def settings(values):
    for key, value in values.items():
        QgsSettings().setValue(key, value)
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()


def gdal_exceptions(on):
    from osgeo import gdal, osr

    for module in (gdal, osr) if on else (osr, gdal):
        (module.UseExceptions if on else module.DontUseExceptions)()


def main():
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    profile = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"], "profiles", "default")
    app = QgsApplication([], False, str(profile))
    app.initQgis()
    sys.path.insert(0, str(profile / "python" / "plugins"))
    assert qgis.utils.loadPlugin("egsa87") and qgis.utils.startProcessingPlugin("egsa87")
    for line in sys.stdin:
        function, arguments, keywords, environment = json.loads(line)
        for name in [name for name in os.environ if name.startswith("EGSA87_")]:
            del os.environ[name]
        os.environ.update(environment)
        try:
            answer = {"answer": globals()[function](*arguments, **keywords)}
        except Exception:
            answer = {"crash": traceback.format_exc()}
        print(json.dumps(answer), file=answers, flush=True)
    os._exit(0)


if __name__ == "__main__":
    main()
