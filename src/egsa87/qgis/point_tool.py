"""The map tool, and the panel in which it shows the clicked point."""

import math
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget, QgsMapTool, QgsSnapIndicator, QgsVertexMarker
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QToolButton,
    QWidget,
)

from egsa87.crs.definitions import definition
from egsa87.errors import InputError
from egsa87.model.systems import SYSTEMS
from egsa87.pipeline.typed_point import typed_number
from egsa87.qgis.algorithm import missing_dataset
from egsa87.qgis.background import Worker
from egsa87.qgis.crs import make_known
from egsa87.qgis.point_reading import ROWS, Click, Reading, read_point
from egsa87.qgis.speech import say
from egsa87.wording import tr


class PointTool(QgsMapTool):
    def __init__(self, canvas: Any, panel: "PointPanel") -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._panel, self._snap, self._marker = panel, QgsSnapIndicator(canvas), None

    def activate(self) -> None:
        super().activate()
        make_known(definition(SYSTEMS["egsa87-kastellorizo"]))
        self._panel.setUserVisible(True)

    def deactivate(self) -> None:
        self._snap.setVisible(False)
        self._unmark()
        super().deactivate()

    def canvasMoveEvent(self, event: Any) -> None:
        event.snapPoint()
        self._snap.setMatch(event.mapPointMatch())

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        point, crs, match = event.snapPoint(), self.canvas().mapSettings().destinationCrs(), event.mapPointMatch()
        self._unmark()
        marker = self._marker = QgsVertexMarker(self.canvas())
        marker.setCenter(point)
        marker.setPenWidth(2)
        layer, z = match.layer(), None
        if layer and match.hasVertex():
            # On the map the vertex has been through QGIS's own transformation, so it is taken from its layer.
            point = layer.getFeature(match.featureId()).geometry().vertexAt(match.vertexIndex())
            z = None if math.isnan(point.z()) else point.z() or None  # 0 mostly stands for no height
        elif layer:
            point = self.toLayerCoordinates(layer, point)
        crs = layer.crs() if layer and layer.crs().isValid() else crs
        self._panel.show_point(Click(point.x(), point.y(), crs, QgsProject.instance().transformContext()), layer, z)

    def _unmark(self) -> None:
        if self._marker:
            self.canvas().scene().removeItem(self._marker)
        self._marker = None


class PointPanel(QgsDockWidget):
    """`get_data(name)` opens the dialog that gets a dataset."""

    def __init__(self, get_data: Any) -> None:
        super().__init__(say(tr("Official coordinates")))
        self.setObjectName("egsa87_point")
        self._click: Click | None = None
        self._where, self._needed = "", ""
        self._worker = Worker(tr("Official coordinates"), self._refuse)
        form = QFormLayout(body := QWidget())
        form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self.height_field, self.height_kind = QLineEdit(), QComboBox()
        self.height_field.setPlaceholderText(say(tr("if you know it")))
        self.height_kind.addItems([say(tr("h, HTRS07")), say(tr("H, above sea level"))])
        self.height_field.textEdited.connect(self.refresh)
        self.height_kind.activated.connect(self._choose_kind)
        form.addRow(say(tr("Height (m)")), _beside(self.height_field, self.height_kind))
        self.fields = {key: QLineEdit(readOnly=True) for key in ROWS}
        for key, field in self.fields.items():
            field.setMinimumWidth(field.fontMetrics().horizontalAdvance("0" * 32))
            copy = QToolButton(text=say(tr("Copy")), objectName=f"copy_{key}")
            copy.clicked.connect(lambda _=False, key=key: QApplication.clipboard().setText(self._cells(key)))
            form.addRow(say(ROWS[key]), _beside(field, copy))
        self.notes = QLabel(say(tr("Click on the map. With snapping on, a vertex is read from its own layer.")))
        self.notes.setWordWrap(True)
        self.notes.setTextFormat(Qt.TextFormat.PlainText)
        self.notes.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.get_button = QPushButton(say(tr("Get the missing data…")), visible=False)
        self.get_button.clicked.connect(lambda: get_data(self._needed))
        form.addRow(self.get_button)
        form.addRow(self.notes)
        area = QScrollArea(widgetResizable=True, horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        area.setWidget(body)
        area.setMinimumWidth(body.minimumSizeHint().width() + 20)
        self.setWidget(area)

    def show_point(self, click: Click, layer: Any, z: float | None) -> None:
        """`z` is that of a snapped vertex. The height of one point is never carried over to the next."""
        same_crs = self._click and self._click.crs == click.crs
        self._click = click._replace(sea_level=self._click.sea_level) if self._click and same_crs else click
        self.height_field.setText("" if z is None else f"{z:.3f}")
        crs = click.crs.authid() or click.crs.description()
        if layer is None:
            self._where = tr("The point is read in the project's CRS, {crs}.", crs=crs)
        else:
            self._where = tr("The point is read in the CRS of {layer}, {crs}.", layer=layer.name(), crs=crs)
        if z is not None:
            self._where += " " + tr("Its Z is the height above: check that the right kind is chosen.")
        self.setUserVisible(True)
        self.refresh()

    def refresh(self, *_: object) -> None:
        if self._click is None:
            return
        self._worker.stop()
        self._show(Reading({}, [], []))  # so that the last point's numbers cannot be copied for this one's
        try:
            height = typed_number(text) if (text := self.height_field.text().strip()) else None
        except InputError as error:
            self._refuse(error)
            return
        click = self._click._replace(height=height)
        self._worker.start(lambda progress: read_point(click), self._show)

    def stop(self) -> None:
        self._worker.stop()

    def _choose_kind(self, index: int) -> None:
        """It holds until a point in another CRS is clicked."""
        self._click = self._click and self._click._replace(sea_level=bool(index))
        self.refresh()

    def _refuse(self, error: Exception) -> None:
        self._show(Reading({}, [], [error]))

    def _show(self, reading: Reading) -> None:
        for key, field in self.fields.items():
            field.setText(say(reading.rows.get(key, "")))
            field.setCursorPosition(0)
        if reading.sea_level is not None:
            self.height_kind.setCurrentIndex(int(reading.sea_level))
        self.notes.setText("\n\n".join(map(say, (*reading.lacking, self._where, *reading.notes))))
        self._needed = next(filter(None, map(missing_dataset, reading.lacking)), "")
        self.get_button.setVisible(bool(self._needed))

    def _cells(self, key: str) -> str:
        """Coordinates are set apart by tabs, so that a spreadsheet gives each a cell."""
        text: str = self.fields[key].text()
        return text.replace(" ", "\t") if key in ("egsa87", "htrs07") else text


def _beside(*widgets: Any) -> Any:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row
