"""How an input is understood. Nothing is produced, and no grids are needed."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from egsa87.errors import InputError, OptionError
from egsa87.formats.options import Options
from egsa87.formats.table import kind_of
from egsa87.model.systems import System, get_system
from egsa87.web.admission import admit
from egsa87.web.limits import Limits
from egsa87.web.refusals import Refusal, message_dict
from egsa87.web.tasks import atlas
from egsa87.web.tasks.answers import as_json
from egsa87.web.tasks.peek import peek

if TYPE_CHECKING:
    from egsa87.formats.lists.layout import Layout
    from egsa87.formats.lists.tables.sources import Source

_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_CHARACTERS = 3, 100, 80
_MAP_POINTS = 20_000
_HEIGHT_ROLES = {"orthometric": "Hort", "elevation": "H"}  # so that naming the columns keeps what the header said


def load_readers() -> None:
    """The list reader's libraries take a while to load, and only the workers need them."""
    import egsa87.formats.lists.edit_list  # noqa: F401


def understand(files: list[Path], options: Options, limits: Limits) -> bytes:
    """A fault comes back as `problem` beside whatever is known, since the user needs that to put it right."""
    path = admit(files, limits)
    reading: dict[str, Any] = {"kind": kind_of(path), "ending": path.suffix.lower()[1:], "notices": []}
    try:
        if reading["kind"] == "list":
            _read_list(path, options, reading, limits)
        else:
            _read_other(path, options, reading)
    except (InputError, OptionError) as error:
        reading["problem"] = Refusal.of(error).to_dict()
    return as_json(reading)


def _read_other(path: Path, options: Options, reading: dict[str, Any]) -> None:
    system, told_by, points, notices = peek(path, options)
    reading["notices"] = [message_dict(notice) for notice in notices]
    if system:
        reading.update(_system(system, told_by), map=atlas.points(system, options.region, *points.T))


def _read_list(path: Path, options: Options, reading: dict[str, Any], limits: Limits) -> None:
    from egsa87.formats.lists.detection.detect import detect_layout
    from egsa87.formats.lists.tables.sources import is_comment, open_source

    reading["table"] = path.stat().st_size <= limits.table
    named = get_system(options.source) if options.source else None
    source = open_source(path, replace(options, skip_bad=True), path.name, [named] if named else [])
    rows = [row for row in source.sample if not is_comment(row)]
    reading.update(form=source.details, preview=_preview(None, [row.cells for row in rows[: _PREVIEW_ROWS + 1]], {}))
    layout = detect_layout(source, options, named)
    position = layout.positions[0]
    assert position.system
    details = layout.describe(source)[1]
    height = _HEIGHT_ROLES.get(position.height, "h")
    roles = {n - 1: height if role == "h" else role for role, numbers in details["roles"].items() for n in numbers}
    data = [row.cells for row in rows if row.line >= layout.first_line][:_PREVIEW_ROWS]
    reading.update(
        _system(position.system, position.told_by),
        form=details,
        preview=_preview(details["header"], data, roles),
        notices=[message_dict(notice) for notice in (*source.notices, *layout.notices)],
        **_survey(source, layout, position.system, options.region, whole=reading["table"]),
    )
    reading["table"] = reading["table"] and reading["count"] <= limits.table_rows


def _system(system: System, told_by: str) -> dict[str, Any]:
    return {"system": system.name, "told_by": told_by, "on_htrs07": system.on_htrs07}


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


def _survey(source: "Source", layout: "Layout", system: System, region: str, *, whole: bool) -> dict[str, Any]:
    """The number of rows, and some of their points for the map. Unless `whole`, only the start is read."""
    from egsa87.formats.lists.rows import POINT, parse_block

    count, parts = len(source.bad_rows), [np.empty((0, 3))]
    with closing(source.blocks(layout.width)) as blocks:
        for block in blocks:
            parsed = parse_block(block, layout)
            count += int(parsed.is_data.sum())
            x, y, z = parsed.positions[0]
            parts.append(np.column_stack([x, y, np.zeros(x.size) if z is None else z])[parsed.kinds == POINT])
            if not whole:
                break
    points = np.concatenate(parts)
    sample = points[:: len(points) // _MAP_POINTS + 1]
    return {"count": count if whole else None, "map": atlas.points(system, region, *sample.T)}
