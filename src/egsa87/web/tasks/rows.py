"""A list as a table of results. It is made of the same parts as a converted file, so the two cannot differ."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from egsa87.formats.mover import Mover
from egsa87.formats.options import Options
from egsa87.formats.rejects import BadRow
from egsa87.geodesy.angles import format_dms
from egsa87.geodesy.numeric import Floats
from egsa87.model.notices import describe_method
from egsa87.model.operation import Operation
from egsa87.model.status import Status
from egsa87.model.systems import System
from egsa87.pipeline.conversion import Conversion
from egsa87.web.admission import admit
from egsa87.web.limits import Limits, megabytes
from egsa87.web.refusals import bad_row_dict, too_large
from egsa87.web.tasks import atlas
from egsa87.web.tasks.answers import as_json
from egsa87.web.tasks.files import summary_dict
from egsa87.wording import tr

if TYPE_CHECKING:
    from egsa87.formats.lists.blocks import MovedBlock
    from egsa87.formats.lists.layout import Layout
    from egsa87.formats.lists.tables.sources import Source


def table(files: list[Path], options: Options, limits: Limits) -> bytes:
    """Column by column, with the numbers already printed. Bad rows are listed apart, by line."""
    from egsa87.formats.lists.edit_list import moved_blocks
    from egsa87.formats.lists.reader import understood

    path = admit(files, limits)
    if path.stat().st_size > limits.table:
        raise too_large(
            tr(
                "{name} is over the limit of {size} for a table; convert it to a file",
                name=path.name,
                size=megabytes(limits.table),
            )
        )
    job = Conversion(path, None, replace(options, skip_bad=True), name=path.name, large=False)
    source, layout, evidence = understood(job)
    mover, blocks, rows = job.place(evidence), [], 0
    with closing(moved_blocks(job, source, layout, mover)) as every:
        for moved in every:
            blocks.append(moved)
            if (rows := rows + int(moved.parsed.is_data.sum())) > limits.table_rows:
                raise too_large(
                    tr(
                        "{name} is over the limit of {table_rows:,} rows for a table",
                        name=job.name,
                        table_rows=limits.table_rows,
                    )
                )
    system, operation, summary = mover.source, mover.operation, job.finish()
    summary.notices = [notice for notice in summary.notices if notice.code not in ("rejects", "unused-option")]
    given = np.concatenate([moved.parsed.positions[0].rows[moved.indexes] for moved in blocks]).T
    result = [np.concatenate([moved.values[axis] for moved in blocks]) for axis in "xyz"]
    status = np.concatenate([moved.status for moved in blocks])
    own = _own_routes(blocks)
    height_in, height_out = operation.height_kinds
    names = [str(each) for each in Status]
    return as_json(
        {
            "summary": summary_dict(summary),
            "route": _route(operation, options),
            "own": own,
            "lines": np.concatenate([moved.points.lines for moved in blocks]),
            **_texts(blocks, source, layout),
            "points": given,
            "given": _columns(system, height_in, list(given), dms=False),
            "result": _columns(job.target, height_out, result, dms=options.dms),
            "sheets": [sheet for moved in blocks for sheet in moved.made("sheet")] if job.target.sheet_of else None,
            "status": [names[code] for code in status.tolist()],
            "accuracy": {names[code]: _accuracy(mover, Status(code)) for code in np.unique(status).tolist()},
            "bad": [bad_row_dict(row) for row in sorted([*job.rejects.rows, *_unplaced(blocks)])],
            "map": atlas.points(own.get("from", system), options.region, *given),
        }
    )


def _own_routes(blocks: list["MovedBlock"]) -> dict[str, Any]:
    """What differs from point to point in the route: `from` with a column of zones or sheets, `epoch` with dates."""
    keys = blocks[0].extras or {}
    own = {key: np.concatenate([moved.extras[key][moved.indexes] for moved in blocks if moved.extras]) for key in keys}
    if "mover" in own:
        own["from"] = np.array([mover.source.name for mover in own.pop("mover")])
    return own


def _unplaced(blocks: list["MovedBlock"]) -> Iterator[BadRow]:
    """Rows with no position are no fault, but they too keep their places, so that a copied table lines up."""
    from egsa87.formats.lists.rows import UNPLACED

    for moved in blocks:
        for index in np.flatnonzero(moved.parsed.kinds == UNPLACED).tolist():
            line, text = moved.parsed.block.place(index)
            yield BadRow(line, "unplaced", tr("it has no position"), text)


def _texts(blocks: list["MovedBlock"], source: "Source", layout: "Layout") -> dict[str, Any]:
    """The identifiers, and the columns that are only carried along."""
    from egsa87.formats.lists.rows import other_columns

    ids: list[str] = []
    attributes: dict[int, list[str]] = {}
    counted = 0
    for moved in blocks:
        texts = other_columns(moved.points, layout, source.separator, exact=False)
        for column in sorted(attributes.keys() | (texts.keys() - {layout.id, layout.status})):
            cells = texts[column].to_list() if column in texts else [""] * len(moved.indexes)
            attributes.setdefault(column, [""] * len(ids)).extend(cells)
        numbers = counted + np.cumsum(moved.parsed.is_data)
        counted = int(numbers[-1])
        ids += map(str, numbers[moved.indexes].tolist()) if layout.id is None else texts[layout.id].to_list()
    names = (*layout.names, "")
    return {"ids": ids, "attributes": [{"name": names[column], "cells": cells} for column, cells in attributes.items()]}


def _columns(system: System, height_kind: str, values: list[Floats], *, dms: bool) -> list[dict[str, Any]]:
    """In the order that surveyors write: φ before λ, and E before N. `axis` names a column in the page's words."""
    x, y, z = values
    x_axis, y_axis, z_axis = system.axes
    geographic = system.form == "geographic"

    def printed(numbers: Floats, decimals: int) -> list[str]:
        if dms and decimals == 9:
            return [format_dms(number) for number in numbers.tolist()]
        return ["" if number != number else f"{number:z.{decimals}f}" for number in numbers.tolist()]

    axes = [(x_axis, x, system.decimals), (y_axis, y, system.decimals)][:: -1 if geographic else 1]
    if not np.isnan(z).all():
        axes.append((z_axis if system.form == "geocentric" else height_kind, z, 3))
    return [{"axis": axis, "cells": printed(numbers, decimals)} for axis, numbers, decimals in axes]


def _accuracy(mover: Mover, status: Status) -> float:
    """A point that an earlier conversion marked as approximate stays so, whatever the method now."""
    return max(
        describe_method(mover.operation, {status}, mover.epochs)[1],
        1.0 if status is Status.APPROXIMATE and mover.marked else 0.0,
    )


def _route(operation: Operation, options: Options) -> dict[str, Any]:
    """What the page sends back to ask for a point's steps."""
    chosen = {name: getattr(operation, name) for name in ("method", "region", "heights", "epoch")}
    chosen["allow_approximate"] = options.allow_approximate
    return {"from": operation.source, "to": operation.target, "repair": options.repair, **chosen}
