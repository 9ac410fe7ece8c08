"""Runs in the QGIS window (qgis --code), uses each part of the plug-in as a person would, and notes what it saw.

It works in the current folder, which has the zip and the layers. Each `yield` waits until its condition holds.
"""

import json
import os
import time
import traceback
from pathlib import Path

import pyplugin_installer
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsSnappingConfig,
)
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QPushButton, QToolButton

EXAMPLE = (24.789053414, 40.914973911)
iface, project, seen = qgis.utils.iface, QgsProject.instance(), {}


def drawn(source, target, x, y):
    ends = map(QgsCoordinateReferenceSystem, (source, target))
    point = QgsCoordinateTransform(*ends, project).transform(x, y)
    return point.x(), point.y()


def idle():
    return not QgsApplication.taskManager().countActiveTasks()


def dialog():
    found = (widget for widget in QApplication.topLevelWidgets() if hasattr(widget, "runButton"))
    return next((widget for widget in found if widget.isVisible()), None)


def press(button):
    """From the event loop, since a dialog does not return until it is closed."""
    QTimer.singleShot(0, button.trigger if hasattr(button, "trigger") else button.click)


def run_dialog():
    press(dialog().runButton())
    yield lambda: dialog().wasExecuted()
    dialog().close()
    yield lambda: not dialog()


def click(window, x, y):
    canvas = iface.mapCanvas()
    canvas.setExtent(QgsRectangle(x - 50, y - 50, x + 50, y + 50))
    yield lambda: canvas.snappingUtils().snapToMap(QgsPointXY(x, y)).isValid()
    at = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
    QTest.mouseClick(canvas.viewport(), Qt.LeftButton, Qt.NoModifier, QPoint(round(at.x()) + 2, round(at.y())))
    yield lambda: window.panel.fields["egsa87"].text()
    return {key: field.text() for key, field in window.panel.fields.items()}


def session():
    pyplugin_installer.instance().installFromZipFile(str(Path("plugin.zip").absolute()))
    window = qgis.utils.plugins["egsa87"].window
    layer = iface.addVectorLayer("example.geojson", "example", "ogr")
    layer_id = layer.id()

    # With no grids it refuses, and offers to get them.
    window.actions["draw"].trigger()
    yield lambda: iface.messageBar().currentItem() and iface.messageBar().currentItem().findChild(QPushButton)
    offer = iface.messageBar().currentItem()
    seen["offer"], seen["on without grids"] = offer.text(), window.drawing.is_on
    press(offer.findChild(QPushButton))
    yield dialog
    yield from run_dialog()

    # The algorithm's own dialog.
    press(window.actions["transform"])
    yield dialog
    target = next(box for box in dialog().findChildren(QComboBox) if box.currentText().startswith("egsa87 "))
    seen["systems"] = [target.itemData(index) for index in range(target.count())]
    target.lineEdit().selectAll()
    QTest.keyClicks(target.lineEdit(), "EPSG:2100")
    yield from run_dialog()
    (result,) = (each for each in project.mapLayers().values() if each is not layer)
    vertex = next(result.getFeatures()).geometry().vertexAt(0)
    seen["transformed"] = [result.crs().authid(), vertex.x(), vertex.y()]
    project.removeMapLayer(result)

    # The map tool, snapped to the vertex that QGIS has drawn in the wrong place.
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:2100"))
    snapping = QgsSnappingConfig(project)
    snapping.setEnabled(True)
    snapping.setMode(QgsSnappingConfig.AllLayers)
    project.setSnappingConfig(snapping)
    window.actions["point"].trigger()
    seen["before"] = drawn("EPSG:4326", "EPSG:2100", *EXAMPLE)
    seen["clicked"] = yield from click(window, *seen["before"])
    window.panel.findChild(QToolButton, "copy_egsa87").click()
    seen["copied"] = QApplication.clipboard().text()

    # Drawing with the model, over a choice that the user had made.
    context, ends = (
        project.transformContext(),
        [QgsCoordinateReferenceSystem(code) for code in ("EPSG:4326", "EPSG:4121")],
    )
    context.addCoordinateOperation(*ends, "+proj=affine +xoff=1")
    project.setTransformContext(context)
    window.actions["draw"].trigger()
    yield lambda: window.drawing.is_on
    seen["on"] = drawn("EPSG:4326", "EPSG:2100", *EXAMPLE)
    seen["base map"] = drawn("EPSG:3857", "EPSG:2100", *drawn("EPSG:4326", "EPSG:3857", *EXAMPLE))
    seen["Kastellorizo"] = drawn("EPSG:4326", "EPSG:2100", 29.59, 36.149)
    seen["clicked when on"] = yield from click(window, *seen["on"])
    iface.addVectorLayer("example.geojson", "later", "ogr").setCrs(QgsCoordinateReferenceSystem("EPSG:32635"))
    yield lambda: project.transformContext().hasTransform(project.crs(), QgsCoordinateReferenceSystem("EPSG:32635"))
    seen["later CRS"] = drawn("EPSG:32635", "EPSG:2100", *drawn("EPSG:4326", "EPSG:32635", *EXAMPLE))
    assert project.write("saved.qgs")
    project.clear()
    seen["undo in a new project"] = window.actions["undraw"].isEnabled()
    assert project.read("saved.qgs")
    yield idle
    seen["reopened"] = drawn("EPSG:4326", "EPSG:2100", *EXAMPLE)
    window.actions["undraw"].trigger()
    seen["undone"] = drawn("EPSG:4326", "EPSG:2100", *EXAMPLE)
    point = iface.mapCanvas().mapSettings().layerToMapCoordinates(project.mapLayer(layer_id), QgsPointXY(*EXAMPLE))
    seen["undone on the map"] = [point.x(), point.y()]
    seen["left"] = list(project.transformContext().coordinateOperations().values())

    # An upgrade, and then its removal.
    pyplugin_installer.instance().installFromZipFile(str(Path("plugin.zip").absolute()))
    seen["algorithms"] = [
        each.name() for each in QgsApplication.processingRegistry().providerById("egsa87").algorithms()
    ]
    seen["unloaded"] = qgis.utils.unloadPlugin("egsa87")
    iface.addVectorLayer("example.geojson", "afterwards", "ogr")
    yield idle


def finish(crash=None):
    Path("seen.json").write_text(json.dumps(seen | {"crash": crash}), encoding="utf-8")
    os._exit(0)


def advance(steps, condition, deadline):
    try:
        if condition():
            condition, deadline = next(steps), time.monotonic() + 60
        elif time.monotonic() > deadline:
            steps.throw(TimeoutError())
    except StopIteration:
        finish()
    except Exception:
        finish(traceback.format_exc())
    QTimer.singleShot(30, lambda: advance(steps, condition, deadline))


qgis.utils.showException = lambda *error, **_: finish("".join(traceback.format_exception(*error[:3])))
QTimer.singleShot(0, lambda: advance(session(), lambda: True, 0))
