"""How an input is understood. Nothing is produced, and no grids are needed."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from egsa87.errors import InputError, OptionError
from egsa87.formats.evidence import Evidence
from egsa87.formats.options import Options
from egsa87.formats.table import format_of
from egsa87.model.systems import System
from egsa87.pipeline.conversion import Conversion
from egsa87.pipeline.inspection import Inspection, look
from egsa87.web.admission import admit
from egsa87.web.limits import Limits
from egsa87.web.refusals import Refusal, message_dict
from egsa87.web.tasks import atlas
from egsa87.web.tasks.answers import as_json

_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_CHARACTERS = 3, 100, 80
_MAP_POINTS = 20_000
_HEIGHT_ROLES = {"orthometric": "Hort", "elevation": "H"}  # so that naming the columns keeps what the header said


def load_readers() -> None:
    """The list reader's libraries take a while to load, and only the workers need them."""
    import egsa87.formats.lists.edit_list  # noqa: F401


def understand(files: list[Path], options: Options, limits: Limits) -> bytes:
    """A fault comes back as `problem` beside whatever is known, since the user needs that to put it right."""
    path = admit(files, limits)
    reading: dict[str, Any] = {"kind": format_of(path).kind, "ending": path.suffix.lower()[1:], "notices": []}
    try:
        job = Conversion(path, None, replace(options, skip_bad=True), name=path.name)
        found, system, points = look(job, _read_list(job, reading, limits) if job.reads.kind == "list" else None)
        reading["notices"] = [message_dict(notice) for notice in found.notices if notice.code != "unused-option"]
        if system:
            shown = atlas.points(system, options.region, *points[:: len(points) // _MAP_POINTS + 1].T)
            reading.update(system=system.name, told_by=found.told_by, map=shown)
            reading.update(dynamic=system.datum.dynamic, has_h=_has_h(found, system))
        if found.kind == "list":
            small = found.count is not None and found.count <= limits.table_rows
            reading.update(count=found.count if reading["table"] else None, table=reading["table"] and small)
    except (InputError, OptionError) as error:
        reading["problem"] = Refusal.of(error).to_dict()
    return as_json(reading)


def _has_h(found: Inspection, system: System) -> bool:
    """Whether the heights are ellipsoidal, and where the geoid can take them to sea level."""
    unlabelled_list = found.kind == "list" and (found.heights == "unlabelled" or system.form == "geocentric")
    return system.satellite and found.region == "mainland" and (found.heights == "ellipsoidal" or unlabelled_list)


def _read_list(job: Conversion, reading: dict[str, Any], limits: Limits) -> list[Evidence]:
    """Its form and first rows go into `reading` as soon as they are known."""
    from egsa87.formats.lists.reader import open_source, survey
    from egsa87.formats.lists.tables.sources import is_comment

    reading["table"] = job.input.stat().st_size <= limits.table
    source = open_source(job.input, job.options, job.name, [job.source])
    rows = [row for row in source.sample if not is_comment(row)]
    reading.update(form=source.details, preview=_preview(None, [row.cells for row in rows[: _PREVIEW_ROWS + 1]], {}))

    surveyed = survey(job, job.input.parent, source)
    details = job.summary.details
    height = _HEIGHT_ROLES.get(details["heights"], "h")
    roles = {n - 1: height if role == "h" else role for role, numbers in details["roles"].items() for n in numbers}
    data = [row.cells for row in rows if row.line >= details["first_line"]][:_PREVIEW_ROWS]
    reading.update(form=details, preview=_preview(details["header"], data, roles))
    return surveyed


def _preview(header: list[str] | None, rows: list[list[str]], roles: dict[int, str]) -> dict[str, Any] | None:
    """None for a list too wide to show, whose columns can still be named in words."""
    width = max(map(len, [header or [], *rows]))
    if width > _PREVIEW_COLUMNS:
        return None

    def shown(cells: list[str]) -> list[str]:
        return [cell[:_PREVIEW_CHARACTERS] for cell in cells] + [""] * (width - len(cells))

    return {
        "header": header and shown(header),
        "rows": [shown(cells) for cells in rows],
        "roles": [roles.get(column, "-") for column in range(width)],
    }
