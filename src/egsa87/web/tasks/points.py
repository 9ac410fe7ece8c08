"""Bare coordinates in, bare coordinates out."""

from typing import Any

import numpy as np
from pydantic import ValidationError

from egsa87.model.epochs.dates import decimal_years
from egsa87.model.job import Call
from egsa87.model.notices import describe_method, gather_sheet_notices, notices_for
from egsa87.model.operation import Operation
from egsa87.model.status import FIRST_FAILURE, Message, Status
from egsa87.web.refusals import Refusal, message_dict
from egsa87.web.schemas import Route, TransformRequest, invalid
from egsa87.web.tasks.answers import as_json
from egsa87.wording import tr

_FAILURES_EXPLAINED = 100
_NO_HEIGHT = Message("no-height", tr("z is needed for geocentric coordinates and for orthometric heights"))


def operation_for(route: Route) -> Operation:
    options = {"epoch": route.epoch, "allow_approximate": route.allow_approximate}
    operation = Operation(
        route.source, route.to, route.method, route.region, route.heights, repair=route.repair, options=options
    )
    return operation.pinned(large=False)  # so that a point's result does not depend on how many come with it


def transform(body: bytes) -> bytes:
    """From JSON to JSON, since with many points the parsing and the printing are most of the work."""
    try:
        request = TransformRequest.model_validate_json(body)
    except ValidationError as error:
        raise invalid(error) from None
    operation = operation_for(request)
    source, target = operation.systems
    x, y, z = np.array([(*point, None)[:3] for point in request.points], dtype=np.float64).reshape(-1, 3).T
    has_z = ~np.isnan(z)
    if (source.form == "geocentric" or request.heights == "orthometric") and not has_z.all():
        raise Refusal(422, _NO_HEIGHT.code, f"points.{has_z.argmin()}: " + _NO_HEIGHT.text)
    z = np.where(has_z, z, 0.0)
    if request.epochs and (request.epoch is not None or len(request.epochs) != len(x)):
        raise Refusal(422, "bad-request", tr("give `epoch`, or `epochs` with one for each point"))
    notices: dict[Message, None] = {}
    extras = {"epoch": decimal_years(request.epochs)} if request.epochs and operation.takes_epoch else {}
    call = Call(extras, notice=notices.setdefault)
    result = operation.transform(x, y, z, errors="nan", call=call)
    new_z = result.z if target.form == "geocentric" else np.where(has_z, result.z, np.nan)

    good = result.status < FIRST_FAILURE
    epochs = extras["epoch"][good] if extras else ()
    span = (min(epochs), max(epochs)) if len(epochs) else ()
    for with_heights in (True, False):
        if statuses := _statuses(result.status[good & (has_z == with_heights)]):
            notices |= dict.fromkeys(notices_for(operation, statuses, with_heights=with_heights))
    said = list(notices)
    gather_sheet_notices(said)
    names = [str(status) for status in Status]
    columns = (column.tolist() for column in (result.x, result.y, new_z, result.status))
    answer: dict[str, Any] = {
        "points": [{"x": a, "y": b, "z": c, "status": names[s]} for a, b, c, s in zip(*columns, strict=True)],
        "accuracy": describe_method(operation, _statuses(result.status[good]), span)[1],
        "notices": [message_dict(notice) for notice in said],
        "failures": [
            {"index": i, **message_dict(operation.cause(float(x[i]), float(y[i]), float(z[i]), call.part(i)))}
            for i in np.flatnonzero(~good)[:_FAILURES_EXPLAINED].tolist()
        ],
    }
    if result.sheet is not None:
        for point, sheet in zip(answer["points"], result.sheet.tolist(), strict=True):
            point["sheet"] = sheet or None
    return as_json(answer)


def _statuses(codes: Any) -> set[Status]:
    return {Status(code) for code in np.unique(codes).tolist()}
