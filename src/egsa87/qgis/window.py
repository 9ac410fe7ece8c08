"""The plug-in's part of QGIS's window: its menu, toolbar, panel and messages."""

import html
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import Qgis
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, pyqtSlot
from qgis.PyQt.QtWidgets import QAction, QPushButton

from egsa87.model.datasets import DATASETS
from egsa87.qgis.algorithm import NEEDS
from egsa87.qgis.point_tool import PointPanel, PointTool
from egsa87.qgis.project_drawing import ProjectDrawing
from egsa87.qgis.provider import ALGORITHMS, icon
from egsa87.qgis.speech import say
from egsa87.wording import capital, tr

NAME = "egsa87"


class Window(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._offers: dict[str, Any] = {}
        NEEDS.missing.connect(self._offer)

        self.panel = PointPanel(self._get_data)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self.tool = PointTool(iface.mapCanvas(), self.panel)
        self.drawing = ProjectDrawing(self._refuse)
        self.drawing.told.connect(self._tell)
        self.drawing.changed.connect(self._show_state)

        self.actions: dict[str, Any] = {}
        self._toolbar = iface.addToolBar(NAME)
        self._toolbar.setObjectName(NAME)
        for name, title, act in (
            ("point", tr("Read official coordinates off the map"), partial(iface.mapCanvas().setMapTool, self.tool)),
            ("draw", tr("Draw the project with the official model"), self.drawing.turn_on),
            ("undraw", tr("Draw the project as before"), self.drawing.turn_off),
        ):
            self._toolbar.addAction(self._add(name, title, act, icon(name)))
        for algorithm in ALGORITHMS:
            self._add(algorithm.ID, algorithm.TITLE + "…", partial(self._open, algorithm.ID), icon())
        self.actions["point"].setCheckable(True)
        self.actions["point"].triggered.connect(lambda: self.actions["point"].setChecked(True))
        self.tool.setAction(self.actions["point"])
        self._show_state()

    def close(self) -> None:
        iface = self._iface
        self.drawing.close()
        self.panel.stop()
        iface.mapCanvas().unsetMapTool(self.tool)
        iface.removeDockWidget(self.panel)
        for action in self.actions.values():
            iface.removePluginMenu(NAME, action)
        for name in list(self._offers):
            self._withdraw(name)
        for part in (self.tool, self.panel, self._toolbar, self):
            sip.delete(part)

    def _add(self, name: str, title: str, act: Callable[[], None], picture: Any) -> Any:
        action = self.actions[name] = QAction(picture, say(title), self)
        action.setObjectName(f"{NAME}_{name}")
        action.triggered.connect(lambda: act())
        self._iface.addPluginToMenu(NAME, action)
        return action

    def _show_state(self) -> None:
        self.actions["undraw"].setEnabled(self.drawing.is_on)

    def _open(self, name: str, values: dict[str, Any] | None = None) -> None:
        import processing

        processing.execAlgorithmDialog(f"{NAME}:{name}", values or {})

    def _get_data(self, name: str) -> None:
        self._withdraw(name)
        if DATASETS[name].url:
            self._open("fetch", {"DATA": name})
        else:
            self._open("install")
        self.panel.refresh()
        if self.drawing.is_on:
            self.drawing.turn_on(quietly=True)

    def _tell(self, said: object, warning: bool) -> None:
        level = Qgis.MessageLevel.Warning if warning else Qgis.MessageLevel.Success
        self._iface.messageBar().pushMessage(NAME, html.escape(say(said), quote=False), level, 0 if warning else 10)

    def _refuse(self, error: Exception) -> None:
        if not NEEDS.note(error):
            self._tell(error, True)

    @pyqtSlot(str)  # type: ignore[untyped-decorator]
    def _offer(self, name: str) -> None:
        self._withdraw(name)
        entry, bar = DATASETS[name], self._iface.messageBar()
        said = tr(
            "{title}: not installed, and needed for {purpose}", title=capital(entry.title), purpose=entry.needed_for
        )
        message = self._offers[name] = bar.createMessage(NAME, say(said))
        button = QPushButton(say(tr("Get the missing data…")))
        # Queued, since the button is gone by the time that the dialog closes.
        button.clicked.connect(lambda: self._get_data(name), Qt.ConnectionType.QueuedConnection)
        message.layout().addWidget(button)
        bar.pushWidget(message, Qgis.MessageLevel.Warning, 0)

    def _withdraw(self, name: str) -> None:
        if (message := self._offers.pop(name, None)) and not sip.isdeleted(message):
            self._iface.messageBar().popWidget(message)
