"""What the user should know about a drawing that was converted."""

import re

import numpy as np

from egsa87.formats.dxf.annotations import ORDINATE
from egsa87.formats.dxf.drawing import Drawing, Record
from egsa87.formats.dxf.model_space import ModelSpace
from egsa87.formats.dxf.site import Site
from egsa87.formats.job import Job
from egsa87.geodesy.numeric import Floats
from egsa87.wording import first_few, tr

_NOTICED_GAP = 0.002
_SEVEN_DIGITS = re.compile(rb"(?<![\d.,])\d[., ]?\d{3}[., ]?\d{3}(?!\d)")
_NORTHING_MARGIN = 1000.0


def remark(job: Job, drawing: Drawing, site: Site, space: ModelSpace) -> None:
    def notice(code: str, text: str, records: list[Record]) -> None:
        if records:
            job.notice(
                code,
                text + ": " + first_few([drawing.label(record) for record in records], 10),
            )

    before, after = np.concatenate(space.before), np.concatenate(space.after)
    notice(
        "dxf-block-contents",
        tr("blocks drawn far from their insertion point are moved so that their contents land right"),
        space.moved_by_contents,
    )
    loose = sorted(space.loose, key=lambda each: -each[0])
    notice(
        "dxf-rigid",
        tr(
            "large shapes move in one piece, and their edges are up to {metres:.3f} m off the model",
            metres=loose[0][0] if loose else 0,
        ),
        [record for _, record in loose],
    )
    notice(
        "dxf-xref",
        tr("external references move with their insertion point; the files that they show are not converted"),
        [record for record in space.moved if _is_xref(drawing, record)],
    )
    notice(
        "dxf-written-coordinates",
        tr("text is never changed, and these seem to show the old coordinates"),
        _showing_coordinates(drawing, before[:, 1] * site.unit),
    )
    if space.flat_kept:
        job.notice(
            "dxf-flat",
            tr(
                "entities that lie wholly at Z = 0 are taken as 2D and stay there: {flat_kept:,}",
                flat_kept=space.flat_kept,
            ),
        )
    if site.changes_form:
        job.notice("dxf-degrees", tr("a degree is shorter to the east than to the north: text is sized by the latter"))
    elif (gap := _largest_gap(before, after) * site.new_unit) > _NOTICED_GAP:
        job.notice(
            "dxf-parted",
            tr(
                "vertices that shared a place in plan but not a Z are now up to {gap:.3f} m apart, because the model "
                "depends on height (5 mm for each 100 m); 2D lines are taken at 0 m",
                gap=gap,
            ),
        )


def _is_xref(drawing: Drawing, record: Record) -> bool:
    block = drawing.block_of(record) if record.kind == "INSERT" else None
    return bool(block and block.is_xref)


def _showing_coordinates(drawing: Drawing, northings: Floats) -> list[Record]:
    """Ordinate dimensions, and text with a number among the drawing's own northings: grid labels, vertex tables."""
    low, high = northings.min(initial=np.inf) - _NORTHING_MARGIN, northings.max(initial=-np.inf) + _NORTHING_MARGIN
    found = []
    for entity in (*drawing.model, *drawing.paper):
        if entity[0].kind == "DIMENSION" and entity[0].flags() & 15 == ORDINATE:
            found.append(entity[0])
        elif entity[0].kind in ("TEXT", "MTEXT", "INSERT", "MULTILEADER", "ACAD_TABLE"):
            text = b"\n".join(drawing.tags.raw(i) for record in entity for i in record.all(1, 3, 302, 304))
            if any(low <= int(re.sub(rb"\D", b"", number)) <= high for number in _SEVEN_DIGITS.findall(text)):
                found.append(entity[0])
    return found


def _largest_gap(before: Floats, after: Floats) -> float:
    """Between points that were one in plan."""
    if not before[:, 2].any():
        return 0.0
    order = np.lexsort(before.T[::-1])
    same = ~np.diff(before[order, :2], axis=0).any(axis=1)
    return float(np.hypot(*np.diff(after[order, :2], axis=0)[same].T).max(initial=0.0))
