"""What QGIS loads and unloads. `qgis_process` gets the provider alone."""

from typing import Any

from qgis.core import QgsApplication

from egsa87.qgis.crs import USUAL, make_known
from egsa87.qgis.provider import Provider


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.provider: Provider | None = None
        self.window: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            make_known(*USUAL)
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from egsa87.qgis.window import Window

        self.initProcessing()
        self.window = Window(self._iface)

    def unload(self) -> None:
        if self.window:
            self.window.close()
        if self.provider:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.window = None
