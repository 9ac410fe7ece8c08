"""Writing layers that are already transformed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import shapely

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.layers.layer import Layer, listed, scratch_folder, stored
from egsa87.formats.layers.records import Records
from egsa87.formats.layers.shapes import from_wkb
from egsa87.formats.layers.table import check_target

__all__ = ["Features", "check_target", "held_layers", "write_layers"]


@dataclass(frozen=True)
class Features:
    """One layer for `write_layers`.

    Args:
        crs: `Mover.target_crs`.
        geometries: shapely geometries or None, with x as λ or E.
        attributes: by header, one value for each geometry: text, a number, a bool or None. A column's type follows
            from its values. In KML and GPX the column `name`, or else `id`, is the label.
    """

    name: str
    crs: str
    geometries: Sequence[Any]
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)


def write_layers(job: Job, layers: Iterable[Features]) -> None:
    """Write to `job.output`, in the format that its ending names. What the format cannot hold becomes a notice.

    Layers are folders in KML, and are merged in GeoJSON under an attribute `layer`. `check_target(job)` refuses
    metres for KML and GPX; call it first to refuse before any work is done.
    """
    target = check_target(job)
    with scratch_folder() as scratch:
        ready = []
        for features in layers:
            records = Records(job, scratch)
            records.declare(features.name)
            geometries = shapely.to_wkb(features.geometries, flavor="iso") if len(features.geometries) else ()
            for wkb, *values in zip(geometries, *features.attributes.values(), strict=True):
                records.add(features.name, wkb and from_wkb(wkb), dict(zip(features.attributes, values, strict=True)))
            ready.append(stored(records.layers(features.crs)[0], scratch))
        target.code.write(job, held_layers(job, ready), scratch)


def held_layers(job: Job, layers: list[Layer]) -> list[Layer]:
    """The layers that the output can hold. A format of one layer refuses a choice that is the user's to make."""
    target = check_target(job)
    held = [layer for layer in layers if layer.spatial or target.tables]
    if not target.many_layers:
        held = [layer for layer in held if not layer.secondary] or held
    if not held:
        raise InputError(f"{job.name} has no layer with geometries", code="empty")
    if len(held) > 1 and not target.many_layers:
        raise InputError(
            f"{job.name} has {len(held)} layers ({listed(layer.name for layer in held)}) and a {target.title} holds "
            "one: choose with --layer NAME, or write .gpkg or .zip",
            code="many-layers",
        )
    names = {layer.name for layer in held}
    if left_out := [layer.name for layer in layers if layer.name not in names]:
        job.notice("left-out", f"{target.title} has no place for {listed(left_out)}; .gpkg has")
    if not target.metadata and (described := [layer.name for layer in held if layer.metadata]):
        job.notice("left-out", f"{target.title} has no place for the metadata of {listed(described)}")
    return held
