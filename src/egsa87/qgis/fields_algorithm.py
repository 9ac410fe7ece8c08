"""Official coordinates and the scale factor as attributes."""

import math
from typing import Any, ClassVar

import numpy as np
from qgis.core import Qgis, QgsField, QgsFields, QgsProcessingUtils, QgsWkbTypes
from qgis.PyQt.QtCore import QMetaType, QVariant

from egsa87.errors import OptionError
from egsa87.formats.job import Job
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.mover import STATUS_NAMES, Items, could_be_heights
from egsa87.model.operation import Operation
from egsa87.model.route import Statuses
from egsa87.model.scale import point_scale
from egsa87.model.status import FIRST_FAILURE
from egsa87.model.systems import get_system
from egsa87.qgis.layer_algorithms import LayerAlgorithm
from egsa87.qgis.layer_format import LayerConversion, wkb_of
from egsa87.qgis.parameters import options_of
from egsa87.wording import joined, tr

_TARGETS = ("egsa87", "egsa87-geo", "egsa87-kastellorizo", "htrs07", "tm07", "tm07-kastellorizo", "wgs84")
"""Those for which `point_scale` gives the scale of a map that they are drawn on."""
_HEIGHT_NAMES = {"orthometric": "H_ortho", "ellipsoidal": "h_ellips"}  # a DBF could not tell H from h


class AddFields(LayerAlgorithm):
    ID = "addfields"
    TITLE = tr("Add official coordinates and the scale factor")
    RESULT = tr("With coordinates")
    HELP = tr(
        "Adds the coordinates of each point in the target system, and the scale factor of the map there. A line or "
        "polygon gets those of its centroid. Points with Z also get their height and the combined factor. The "
        "geometries and their CRS stay as they are."
    )
    OPTIONS: ClassVar = {
        "TO": "egsa87",
        **dict.fromkeys(("FROM", "HEIGHTS", "EPOCH", "REGION", "GEOID", "ALLOW_APPROXIMATE", "SKIP_BAD")),
    }
    WRITES = "list"

    def work(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        self._target = get_system(options_of(self, values, context).get("to", "egsa87"))
        if self._target.name not in _TARGETS:
            raise OptionError(tr("the scale factor is given for these systems: {names}", names=joined(", ", _TARGETS)))
        return super().work(values, context, feedback)

    @property
    def _with_z(self) -> bool:
        kind = self._source.wkbType()
        return bool(QgsWkbTypes.hasZ(kind) and QgsWkbTypes.geometryType(kind) == QgsWkbTypes.GeometryType.PointGeometry)

    def step(
        self, job: Job, mover: GeometryMover, features: list[Any], items: Items
    ) -> tuple[list[bytes | None], list[list[Any]], Statuses]:
        places = np.array([_place(feature.geometry()) for feature in features])
        owners = np.flatnonzero([not feature.geometry().isEmpty() for feature in features])
        moved, status = mover.move(places[owners], np.ones(len(owners)), owners, items)
        good = status[owners] < FIRST_FAILURE
        owners, (x, y, z) = owners[good], moved[good].T
        usable = could_be_heights(z)
        region, scales = job.options.region, np.full((2, len(x)), math.nan)
        inside = (
            Operation(self._target, "htrs07", "helmert", region).transform(x, y, errors="nan").status < FIRST_FAILURE
        )
        found = point_scale(x[inside], y[inside], np.where(usable, z, 0.0)[inside], system=self._target, region=region)
        scales[:, inside] = np.round([found.scale, found.combined], 9)
        columns = [x.round(self._target.decimals), y.round(self._target.decimals), scales[0]]
        if self._with_z:
            columns += [np.where(usable, values, math.nan) for values in (z.round(3), scales[1])]
        added: list[list[Any]] = [[None] * (len(columns) + 1) for _ in features]
        for owner, row in zip(owners.tolist(), np.column_stack(columns).tolist(), strict=True):
            added[owner] = [*(None if math.isnan(value) else value for value in row), STATUS_NAMES[status[owner]]]
        return list(map(wkb_of, features)), added, status

    def layout(self, conversion: LayerConversion) -> tuple[Any, Any]:
        decimals = dict.fromkeys(self._target.axes[:2], self._target.decimals) | {"scale": 9}
        if self._with_z:
            decimals |= {_HEIGHT_NAMES.get(conversion.mover.height_kind or "", "Z"): 3, "combined": 9}
        types = QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else QVariant
        added = QgsFields()
        for name, places in decimals.items():
            added.append(QgsField(name, types.Double, "", 20, places))
        # Not "status", which would tell a later conversion something about the geometry.
        added.append(QgsField("quality", getattr(types, "QString", None) or types.String, "", 12))
        return QgsProcessingUtils.combineFields(conversion.source.fields(), added), conversion.source.sourceCrs()


def _place(geometry: Any) -> tuple[float, float, float]:
    """Of a single point, or else of the centroid."""
    if geometry.isEmpty():
        return math.nan, math.nan, math.nan
    single = geometry.constGet().nCoordinates() == 1
    point = geometry.vertexAt(0) if single else geometry.centroid().vertexAt(0)
    return point.x(), point.y(), point.z() if single else math.nan
