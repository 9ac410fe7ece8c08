"""One point's steps and scale."""

from pydantic import ValidationError

from egsa87.geodesy.angles import format_dms
from egsa87.model.datums import EGSA87, HTRS07
from egsa87.model.explain import explain
from egsa87.model.operation import Operation
from egsa87.model.scale import PointScale, point_scale
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.web.refusals import message_dict
from egsa87.web.schemas import ExplainRequest, invalid
from egsa87.web.tasks.answers import as_json
from egsa87.web.tasks.points import operation_for


def explain_point(body: bytes) -> bytes:
    try:
        request = ExplainRequest.model_validate_json(body)
    except ValidationError as error:
        raise invalid(error) from None
    operation = operation_for(request)
    x, y, z = (*request.point, None)[:3]
    assert x is not None and y is not None
    # A row with no height is taken at 0 m, as in the table.
    steps = explain(operation, x, y, 0.0 if z is None and request.heights == "orthometric" else z)
    scale = _scale(operation, x, y, z)
    printed = {
        "factor": f"{scale.scale:.8f}",
        "ppm": f"{scale.ppm:+.1f}",
        "metres_per_km": f"{scale.metres_per_km:+.4f}",
        "convergence": format_dms(scale.convergence, 1),
        **({} if scale.combined is None else {"combined": f"{scale.combined:.8f}"}),
    }
    return as_json(
        {
            "steps": [
                {**message_dict(Message(code, title)), "values": _printed(values)} for code, title, values in steps
            ],
            "zone": message_dict(Message("zone", scale.zone)),
            "scale": printed,
        }
    )


def _printed(values: tuple[tuple[str, str], ...]) -> list[list[dict[str, str]]]:
    return [[message_dict(Message("", text)) for text in pair] for pair in values]


def _is_map(system: System) -> bool:
    return system.form == "plane" and system.datum in (EGSA87, HTRS07)


def _scale(operation: Operation, x: float, y: float, z: float | None) -> PointScale:
    """On the target's map if it is one, else on the source's, else on that of ΕΓΣΑ87."""
    source, target = operation.systems
    if not _is_map(target):
        options = operation.settings.job.options
        operation = Operation(
            source, source if _is_map(source) else "egsa87", "helmert", operation.region, options=options
        )
    found = operation.transform(x, y, z or 0.0)
    height = None if z is None else found.z
    return point_scale(found.x, found.y, height, system=operation.systems[1], region=operation.region)
