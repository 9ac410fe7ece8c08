"""One point's way through the model, step by step, to be checked against the official text."""

from typing import NamedTuple

from egsa87.geodesy.angles import format_dms
from egsa87.model.job import Call
from egsa87.model.operation import Operation
from egsa87.model.systems import SYSTEMS, System
from egsa87.wording import tr


class Step(NamedTuple):
    code: str
    title: str
    values: tuple[tuple[str, str], ...]
    """Labels, and values as text."""


def explain(operation: Operation, x: float, y: float, z: float | None = None) -> list[Step]:
    """The steps that `operation.transform(x, y, z)` takes, as that very code reports them. A bad point raises."""
    result = operation.transform(x, y, z)
    source, target = operation.systems
    height_in, height_out = ("H" if kind == "orthometric" else "h" for kind in operation.height_kinds)
    steps = [Step("input", tr("input, {system}", system=source.title), coordinates(source, x, y, z, height_in))]

    def trace(code: str, title: str, labels: tuple[str, ...], values: tuple[float | str, ...]) -> None:
        steps.append(Step(code, title, _metres(labels, values)))

    operation.move_one(x, y, z or 0.0, Call(trace=trace))
    steps.append(
        Step(
            "result",
            tr("result, {system}", system=target.title),
            coordinates(target, result.x, result.y, result.z, height_out),
        )
    )
    if target.form == "plane" and operation.settings.model is None and not target.sheet_of:
        frame = target.frame(island=operation.on_island(x, y, z or 0.0))
        longitude, latitude, _ = frame.to_geographic(result.x, result.y, 0.0)
        values = coordinates(SYSTEMS["htrs07"], longitude, latitude, None)
        steps.append(Step("result-geographic", tr("the same as φ λ on {datum}", datum=frame.datum.name), values))
    return steps


def coordinates(system: System, x: float, y: float, z: float | None, height: str = "h") -> tuple[tuple[str, str], ...]:
    """A position as surveyors write it: φ before λ, in DMS and in degrees."""
    if system.form == "geocentric":
        return _metres(("X", "Y", "Z"), (x, y, z or 0.0))
    third = () if z is None else _metres((height,), (z,))
    if system.form == "plane":
        return *_metres(system.plane_axes, (x, y)), *third
    return ("φ", f"{format_dms(y)} ({y:.9f}°)"), ("λ", f"{format_dms(x)} ({x:.9f}°)"), *third


def _metres(labels: tuple[str, ...], values: tuple[float | str, ...]) -> tuple[tuple[str, str], ...]:
    return tuple((label, v if isinstance(v, str) else f"{v:z.3f}") for label, v in zip(labels, values, strict=True))
