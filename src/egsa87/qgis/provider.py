"""The Processing provider."""

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

import egsa87
from egsa87.qgis.data_algorithms import Fetch, Install
from egsa87.qgis.fields_algorithm import AddFields
from egsa87.qgis.layer_algorithms import Repair, Transform
from egsa87.qgis.raster_algorithm import ENDINGS, TransformRaster

ALGORITHMS = (Transform, Repair, AddFields, TransformRaster, Fetch, Install)


def icon(name: str = "egsa87") -> Any:
    return QIcon(str(Path(__file__).with_name("icons") / f"{name}.svg"))


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "egsa87"

    def name(self) -> str:
        return "egsa87"

    def versionInfo(self) -> str:
        return egsa87.__version__

    def icon(self) -> Any:
        return icon()

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return [ending[1:] for ending in ENDINGS]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
