"""What a file's conversion must settle about Hatt sheets."""

from collections import Counter

import numpy as np

from egsa87.errors import InputError
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.geodesy.numeric import Floats
from egsa87.model.systems import System
from egsa87.wording import tr

_FRAME_METRES = 2000.0  # an A0 sheet drawn in millimetres, or a frame of 1:1,000 in metres, with room to spare


def lacks_one_sheet(job: Job) -> bool:
    """Whether the output is to have one CRS, and the target is not yet about one centre."""
    # Only a plain list has room for each row's sheet; an instrument's job is on one grid.
    one_crs = job.writes is not None and not job.writes.module.startswith("lists.")
    return one_crs and job.target.axes[0] == "x" and not job.target.island.crs


def one_sheet(job: Job, source: System, sample: Floats) -> System:
    """The target for an output with one CRS. `hatt`, or a sheet in two parts, becomes where most of the sample is."""
    from egsa87.model.old.lookup import find_sheets, sheets_at
    from egsa87.model.old.systems import of_sheet

    options, target = job.options, job.target
    x, y, z = sample[:: len(sample) // 2000 + 1].T
    z = z if source.form == "geocentric" else 0.0
    how = {"region": options.region, "repair": options.repair, "options": {"epoch": 2007.5}}
    counts = Counter(filter(None, sheets_at(source, x, y, z, options.grid_dir, **how)))
    if not target.sheet_of:
        parts = find_sheets(target.name, options.grid_dir).sheets
        counts = Counter({sheet: counts[sheet] for sheet in parts if sheet in counts})
    if not counts:
        cause = tr(
            "{name}: it has no point on {target}, so no sheet can be picked; name one, or one part of a sheet, with "
            "--to (`egsa87 hatt` lists them)",
            name=job.name,
            target=target.title,
        )
        raise InputError(cause, code="no-sheet")
    sheet = max(counts, key=lambda sheet: (counts[sheet], -sheet.index))
    job.notice(
        "hatt-picked",
        tr(
            "{name}: the output is on the one sheet {sheet}, where most of the data is; read it with --from {system}",
            name=job.name,
            sheet=sheet.title,
            system=sheet.system,
        ),
    )
    return of_sheet((sheet,))


def note_title_frame(job: Job, source: System, evidence: Evidence) -> None:
    """In other systems a frame near the origin is outside Greece, and is refused. In Hatt it is on the map."""
    if job.reads.kind != "drawing" or source.axes[0] != "x" or not job.writes:
        return
    distances = np.hypot(*evidence.sample[:, :2].T)
    near = distances < _FRAME_METRES
    if near.all():
        text = tr(
            "the whole drawing lies near the origin: check that it is in Hatt and not in local coordinates. A title "
            "frame cannot be told from the map, and moves with it"
        )
    elif near.any():
        text = tr(
            "part of the drawing lies near the origin, {km:.1f} km from the rest. If it is a title frame or a legend, "
            "its numbers cannot show that, and it was moved and turned as if it were on the map",
            km=float(np.median(distances[~near])) / 1000,
        )
    else:
        text = tr("all of model space is taken as map: a title frame or a legend there moves and turns with it")
    job.notice("hatt-frame", text)
