"""Transforming or repairing a raster: the command's own code, on the stand-in for rasterio."""

from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProcessingParameterRasterDestination, QgsProcessingParameterRasterLayer

from egsa87.errors import InputError
from egsa87.files.scratch import scratch_folder
from egsa87.formats.options import Options
from egsa87.formats.table import FORMATS
from egsa87.model.progress import Progress
from egsa87.pipeline.conversion import run
from egsa87.qgis.algorithm import Algorithm, file_of, progress_of, refuse_own_input, report
from egsa87.qgis.crs import crs_text, epoch_of
from egsa87.qgis.parameters import options_of, parameter
from egsa87.qgis.speech import say
from egsa87.qgis.stand_ins.gdal_errors import raising
from egsa87.wording import tr

ENDINGS = [ending for format in FORMATS if format.kind == "raster" for ending in format.endings]
_COPYING = 30.0  # per cent of the work, where there is any


class TransformRaster(Algorithm):
    ID = "transformraster"
    TITLE = tr("Transform or repair a raster")
    HELP = tr(
        "Takes an orthophoto, a scanned map or a DEM to another system by the official model. Where new georeferencing "
        "is right to a tenth of a pixel, the pixels stay as they are. Otherwise they are resampled. The values of a "
        "DEM change only if you choose a kind of height."
    )

    def parameters(self) -> list[Any]:
        optional = ("FROM", "REPAIR", "HEIGHTS", "EPOCH", "RESAMPLING", "REGION", "GEOID", "ALLOW_APPROXIMATE")
        return [
            QgsProcessingParameterRasterLayer("INPUT", say(tr("Input layer"))),
            parameter("TO", "egsa87"),
            *map(parameter, optional),
            QgsProcessingParameterRasterDestination("OUTPUT", say(tr("Transformed"))),
        ]

    def prepareAlgorithm(self, values: dict[str, Any], context: Any, feedback: Any) -> bool:
        layer = self.parameterAsRasterLayer(values, "INPUT", context)
        self._file = file_of(layer) if layer and layer.providerType() == "gdal" else None
        if self._file:
            self._name, self._address = layer.name(), layer.source()
            # A CRS that the user gave the layer in QGIS overrules the file's.
            assigned = crs_text(layer.crs()) if layer.crs() != layer.dataProvider().crs() else None
            self._of_layer: dict[str, Any] = {"source": assigned, "epoch": epoch_of(layer.crs())}
        return True

    def work(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        if self._file is None:
            raise InputError(tr("the raster must be a file on this computer; export it first"), code="no-file")
        output = self.parameterAsOutputLayer(values, "OUTPUT", context)
        refuse_own_input(self._file, Path(output))
        options = Options(**self._of_layer | options_of(self, values, context), force=True, threads=1)
        with scratch_folder() as scratch:
            input, start = self._file, 0.0
            if input.suffix.lower() not in ENDINGS or Path(self._address) != input:
                input, start = scratch / "input.tif", _COPYING
                self._copy(input, progress_of(feedback, 0, start))
            summary = run(input, Path(output), options, name=self._name, progress=progress_of(feedback, start))
        report(summary, feedback)
        return {"OUTPUT": output}

    def _copy(self, path: Path, progress: Progress) -> None:
        """As a GeoTIFF, from a format that only QGIS reads."""
        stopped: list[Exception] = []

        def goes_on(share: float, *_: object) -> bool:
            try:
                progress(round(1000 * share), 1000)
            except Exception as error:  # it cannot pass through GDAL
                stopped.append(error)
            return not stopped

        options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER"]
        try:
            with raising(OSError):
                gdal.Translate(str(path), self._address, format="GTiff", creationOptions=options, callback=goes_on)
        finally:
            if stopped:
                raise stopped[0]
