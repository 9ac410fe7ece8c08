"""The public interface as a set of lines, one for each thing that a program may rely on.

To write a release's snapshot, put that release on the path and run, with the official grids installed,
`python -m tests.promises.surface DOCS > tests/data/release-VERSION/surface.txt`, where DOCS is its docs folder.
"""

import enum
import inspect
import re
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import typer

import egsa87
from egsa87 import analysis, reports
from egsa87.cli.main import app
from egsa87.web.app import create_app

EXAMPLES = Path(__file__).parents[2] / "examples"
REQUIRED = " is required"
"""The end of the only lines that promise by their absence: what was not required must not become so."""


def names():
    for module in map(import_module, ("egsa87", "egsa87.analysis", "egsa87.reports")):
        for name in module.__all__:
            thing, label = getattr(module, name), f"name {module.__name__}.{name}"
            yield label
            if isinstance(thing, enum.EnumType):
                yield from (f"{label}.{member.name} = {member.value}, {member}" for member in thing)
                continue
            if isinstance(thing, type) and issubclass(thing, Exception):
                yield from (f"{label} is a {base.__name__}" for base in thing.__mro__[1:-2])
            yield from _arguments(label, thing)
            for method, function in inspect.getmembers(thing, inspect.isfunction) if isinstance(thing, type) else ():
                if not method.startswith("_"):
                    yield f"{label}.{method}"
                    yield from _arguments(f"{label}.{method}", function)


def _arguments(label, function):
    for place, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield f"{label}: any {argument.kind.description}"
        elif name != "self" and not name.startswith("_"):
            yield f"{label}: {name}"
            if argument.kind is not argument.KEYWORD_ONLY:
                yield f"{label}: {name} is at {place}"
            if argument.default is argument.empty:
                yield f"{label}: {name}{REQUIRED}"
            elif isinstance(argument.default, str | int | float | tuple | None):
                yield f"{label}: {name} = {argument.default!r}"


def flags(command=None, label="command egsa87"):
    command = command or typer.main.get_command(app)
    yield label
    for place, argument in enumerate(p for p in command.params if p.param_type_name == "argument"):
        yield f"{label}: argument {place} takes {'many' if argument.nargs < 0 else argument.nargs}"
        if argument.required:
            yield f"{label}: argument {place}{REQUIRED}"
    for option in (p for p in command.params if p.param_type_name == "option"):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{label}: {flag}"
            yield f"{label}: {flag} takes {0 if option.is_flag else option.nargs}"
            yield from (f"{label}: {flag} may be {choice}" for choice in getattr(option.type, "choices", ()))
            if option.multiple:
                yield f"{label}: {flag} may be repeated"
            if option.required:
                yield f"{label}: {flag}{REQUIRED}"
            elif option.default not in (None, (), []):
                yield f"{label}: {flag} = {option.default}"
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from flags(command.get_command(None, name), f"{label} {name}")


def routes():
    schema = create_app().openapi()

    def fields(label, node, request):
        if "$ref" in node:
            node = schema["components"]["schemas"][node["$ref"].rpartition("/")[2]]
        for inner in (*node.get("anyOf", ()), *filter(None, [node.get("items")])):
            yield from fields(label, inner, request)
        yield from (f"{label} may be {choice}" for choice in node.get("enum", ()))
        if node.get("default") is not None:
            yield f"{label} = {node['default']}"
        for name, inner in node.get("properties", {}).items():
            yield f"{label} {name}"
            if request and name in node.get("required", ()):
                yield f"{label} {name}{REQUIRED}"
            yield from fields(f"{label} {name}", inner, request)

    for path, methods in schema["paths"].items():
        for method, route in methods.items():
            label = f"route {method.upper()} {path}"
            yield label
            for part, body in {"takes": route.get("requestBody", {}), **route["responses"]}.items():
                yield from (f"{label}: {part} header {header}" for header in body.get("headers", ()))
                for media_type, content in body.get("content", {}).items():
                    yield f"{label}: {part} {media_type}"
                    yield from fields(f"{label}: {part}", content["schema"], part == "takes")


def returned(folder, documented=None):
    """The attributes of real results, and their JSON keys. Of the objects inside them, the `documented` ones."""
    pairs = analysis.read_pairs(EXAMPLES / "simulated-control.csv")
    transformer, fit = egsa87.Transformer("htrs07", "egsa87"), analysis.fit(pairs, "shift")
    trig_points = EXAMPLES / "simulated-trig-points.csv"
    results = {
        "Transformer": transformer,
        "transform": transformer.transform(23.7, 38.0, 100.0),
        "convert": egsa87.convert(EXAMPLES / "points.csv", folder / "points.csv", to="egsa87"),
        "export_proj": egsa87.export_proj(folder / "proj"),
        "export_ntv2": egsa87.export_ntv2(folder / "a.gsb", bbox=(23.5, 37.8, 23.6, 37.9)),
        "grid_status": egsa87.grid_status(),
        "ground_measures": egsa87.ground_measures([476e3, 477e3, 477e3], [4203e3, 4203e3, 4204e3], closed=True),
        "meridian_table": egsa87.meridian_table()[0],
        "point_scale": egsa87.point_scale(476e3, 4203e3, 100),
        "PointError": egsa87.PointError("cause", 1),
        "read_pairs": pairs,
        "read_points": analysis.read_points(trig_points),
        "evaluate": analysis.evaluate(pairs),
        "diagnose": analysis.diagnose(pairs),
        "fit": fit,
        "FittedModel": fit.model,
        "sheets": analysis.sheets(analysis.read_pairs(trig_points)),
        "homogeneity": analysis.homogeneity(sites=analysis.make_points(21.78, 38.33)),
        "campaign": analysis.campaign(
            EXAMPLES / "simulated-occupation.nmea",
            baselines=EXAMPLES / "simulated-baselines.csv",
            stations=EXAMPLES / "simulated-stations.csv",
        ),
        "Report": reports.Report("title"),
    }
    for name, result in results.items():
        for attribute, value in _attributes(result):
            yield f"result {name}.{attribute}"
            for inner, _ in _attributes(value[0] if type(value) in (list, tuple) and value else value):
                if documented is None or inner in documented:
                    yield f"result {name}.{attribute}.{inner}"
        if hasattr(result, "to_dict"):
            yield from _keys(f"result {name} JSON", result.to_dict())


def _attributes(thing):
    if type(thing).__module__.startswith("egsa87") and not isinstance(thing, enum.Enum):
        inherited = dir(tuple) if isinstance(thing, tuple) else dir(Exception)
        yield from ((name, getattr(thing, name)) for name in dir(thing) if name[0] != "_" and name not in inherited)


def _keys(label, value):
    if isinstance(value, list | tuple) and value:
        yield from _keys(label, value[0])
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield f"{label} {key}"
            yield from _keys(f"{label} {key}", inner)


if __name__ == "__main__":
    docs = "".join(page.read_text(encoding="utf-8") for page in Path(sys.argv[1]).glob("*.md"))
    with tempfile.TemporaryDirectory() as scratch:
        lines = {*names(), *flags(), *routes(), *returned(Path(scratch), set(re.findall(r"[`.](\w+)", docs)))}
    sys.stdout.buffer.write("".join(f"{line}\n" for line in sorted(lines)).encode())
