"""`egsa87 point`."""

from functools import partial
from typing import Annotated

import typer

from egsa87.cli import flags
from egsa87.cli.console import new_app, say, say_notices, show, show_json
from egsa87.cli.need_grids import with_grids
from egsa87.geodesy.angles import format_dms
from egsa87.model.explain import explain as explain_steps
from egsa87.model.job import Call
from egsa87.model.notices import describe_method, notices_for
from egsa87.model.operation import Operation, Result
from egsa87.model.status import Message, Status
from egsa87.model.systems import get_source
from egsa87.pipeline.typed_point import read_typed
from egsa87.wording import joined, tr

app = new_app()


@app.command(context_settings={"ignore_unknown_options": True})  # so that a height may be negative
def point(
    values: Annotated[list[str], typer.Argument(metavar="VALUE...", help="φ λ or E N in either order, and a height.")],
    to: Annotated[str, typer.Option(metavar="SYSTEM", help=flags.SYSTEM_HELP)],
    source: flags.Source = None,
    method: flags.Method = "official",
    region: flags.Region = "auto",
    heights: flags.Heights = None,
    epoch: flags.Epoch = None,
    geoid: flags.Geoid = None,
    grid_dir: flags.GridDir = None,
    angles: flags.Angles = None,
    allow_approximate: flags.AllowApproximate = False,
    explain: Annotated[bool, typer.Option("--explain", help="Print each step with its intermediate values.")] = False,
    dms: Annotated[bool, typer.Option("--dms", help="Print angles as degrees, minutes and seconds.")] = False,
    as_json: flags.Json = False,
) -> None:
    """Transform one point.

    \b
    Examples:
      egsa87 point 37.9715 23.7267 150 --to egsa87 --explain
      egsa87 point 37 58 17.4 23 43 36.12 --to egsa87
      egsa87 point 475846.42 4202401.14 --to htrs07 --dms
      egsa87 point 37.9715 23.7267 150 --from itrf2020 --epoch 2026-05-14 --to egsa87
    """
    named = with_grids(partial(get_source, source, grid_dir)) if source else None
    typed = read_typed(values, named, packed=angles == "dd.mmss")
    told: list[Message] = []

    def attempt(method: str) -> tuple[Operation, Result]:
        options = {"epoch": epoch, "allow_approximate": allow_approximate}
        operation = Operation(
            typed.system, to, method, region, heights or "ellipsoidal", grid_dir, geoid, options=options
        )
        return operation, operation.transform(typed.x, typed.y, typed.z, call=Call(notice=told.append))

    fallback = partial(attempt, "helmert") if allow_approximate else None
    operation, result = with_grids(partial(attempt, method), fallback, hint=True)
    how, accuracy = describe_method(operation, {result.status})
    steps = explain_steps(operation, typed.x, typed.y, typed.z) if explain else []
    if as_json:
        data = {"x": result.x, "y": result.y, "z": result.z, "status": str(result.status), "accuracy": accuracy}
        data |= {"from": operation.source, "to": operation.target, "heights": operation.height_kinds[1]}
        data |= {"epoch": operation.epoch} if operation.takes_epoch else {}
        data |= {"sheet": result.sheet} if result.sheet else {}
        listed = [{"step": step.code, "title": step.title, "values": dict(step.values)} for step in steps]
        show_json(data | ({"steps": listed} if explain else {}))
    else:
        for number, step in enumerate(steps, 1):
            show(f"{number}. " + step.title)
            show("   " + joined("   ", (joined(" ", pair) for pair in step.values)))
        show(_line(operation, result, dms))
    values_said = {"source": operation.source, "target": operation.target, "how": how}
    if source:
        say(tr("{source} → {target} by {how}", **values_said))
    else:
        say(tr("{source} (from the numbers) → {target} by {how}", **values_said))
    say_notices(dict.fromkeys([*told, *notices_for(operation, {result.status}, with_heights=typed.z is not None)]))


def _line(operation: Operation, result: Result, dms: bool) -> str:
    target = operation.systems[1]
    if target.form == "geographic":
        parts = [f"{name} {format_dms(v) if dms else f'{v:.9f}'}" for name, v in (("φ", result.y), ("λ", result.x))]
    else:
        parts = [f"{name} {value:.3f}" for name, value in zip(target.axes, (result.x, result.y), strict=False)]
    if result.z is not None:
        third = {"orthometric": "H", "keep": "z"}.get(operation.height_kinds[1], target.axes[2])
        parts.append(f"{third} {result.z:z.3f}")
    return "  ".join([*parts, *([f"hatt:{result.sheet}"] if result.sheet else []), str(Status(result.status))])
