"""A QGIS layer as one more format, so that it goes the one way through: the pipeline decides, and this only moves.

The features wait in a spool until the job has succeeded. QGIS's output then appears whole or not at all.
"""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import NULL, QgsFeature, QgsFeatureRequest, QgsGeometry, QgsProcessingFeatureSource

from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.mover import Items, mark_name, marks_of
from egsa87.formats.options import Options
from egsa87.formats.summary import Summary
from egsa87.formats.table import FORMATS, Format
from egsa87.model.progress import Progress
from egsa87.model.route import Statuses
from egsa87.model.status import FIRST_FAILURE
from egsa87.pipeline.conversion import run
from egsa87.qgis.crs import crs_text, epoch_of
from egsa87.wording import tr, trn

BATCH = 2048

Step = Callable[[Job, GeometryMover, list[Any], Items], tuple[list[bytes | None], list[list[Any]], Statuses]]
"""For a batch of features: each one's geometry as WKB, the attributes to add to it, and its status."""


@dataclass(frozen=True)
class _Held(Format):
    conversion: Any = None

    @property
    def code(self) -> Any:
        return self.conversion


def wkb_of(feature: Any) -> bytes | None:
    return bytes(feature.geometry().asWkb()) if feature.hasGeometry() else None


@dataclass
class LayerConversion:
    """`source` is a QgsProcessingFeatureSource. `writes` is "list" where the new coordinates become attributes."""

    source: Any
    step: Step
    writes: str
    folder: Path
    mover: GeometryMover = field(init=False)
    count: int = 0
    _unspooled: list[Any] = field(default_factory=list)

    def convert(self, options: Options, ending: str, progress: Progress) -> Summary:
        """`ending` is the output's. To write a KML or GPX, QGIS would take metres to degrees by its own shift."""
        reads = _Held(tr("layer"), (), "", "layer", conversion=self)
        writes = replace(reads, kind=self.writes)
        for format in FORMATS if self.writes == "layer" else ():
            if ending in format.endings and format.degrees_only:
                writes = replace(writes, title=format.title, degrees_only=True)
        keywords = {"name": self.source.sourceName(), "progress": progress, "large": False, "formats": (reads, writes)}
        return run(Path(), self.spool, options, piped=True, **keywords)

    @property
    def spool(self) -> Path:
        return self.folder / "features"

    def edit(self, job: Job, scratch: Path) -> bool:
        """As `formats.table` describes it."""
        crs, fields = self.source.sourceCrs(), self.source.fields()
        self.mover = GeometryMover(job, Evidence(crs=crs_text(crs), epoch=epoch_of(crs)))
        marks = mark_name(fields.names())
        features = self.source.getFeatures(
            QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        )
        done, total = 0, self.source.featureCount()
        self.count, self._unspooled = 0, []
        with job.output.open("wb") as spool:
            while batch := list(islice(features, BATCH)):
                items = Items(
                    len(batch),
                    lambda index, batch=batch: self.mover.feature(batch[index].id()),  # type: ignore[misc]
                    marks_of(feature[marks] for feature in batch) if marks else None,
                )
                geometries, added, status = self.step(job, self.mover, batch, items)
                rows = [
                    (geometries[index], [*map(_plain, batch[index].attributes()), *added[index]])
                    for index in np.flatnonzero(status < FIRST_FAILURE).tolist()
                ]
                try:
                    spool.write(pickle.dumps(rows))
                except (TypeError, pickle.PicklingError):  # a rare type of attribute, such as a second geometry
                    self._unspooled.append(rows)
                    pickle.dump(len(self._unspooled) - 1, spool)
                done, self.count = done + len(batch), self.count + len(rows)
                job.progress(done, total)
        job.summary.read = trn("{count:,} feature", "{count:,} features", done)
        return True

    def batches(self, fields: Any) -> Iterator[list[Any]]:
        """The converted features, once `convert` has succeeded."""
        with self.spool.open("rb") as spool:
            while spool.peek(1):
                rows = pickle.load(spool)
                yield [_feature(fields, *row) for row in (self._unspooled[rows] if isinstance(rows, int) else rows)]


def _plain(value: Any) -> Any:
    return None if type(value) is type(NULL) else value


def _feature(fields: Any, wkb: bytes | None, attributes: list[Any]) -> Any:
    feature = QgsFeature(fields)
    feature.setAttributes(attributes)
    if wkb:
        geometry = QgsGeometry()
        geometry.fromWkb(wkb)
        feature.setGeometry(geometry)
    return feature
