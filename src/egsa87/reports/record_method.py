"""The part of a conversion's record that says by what method, with what parameters and with what data."""

import hashlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from egsa87.formats.witness import Seen, Witness
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model import store
from egsa87.model.datasets import DATASETS
from egsa87.model.explain import coordinates
from egsa87.model.fitted import FittedModel
from egsa87.model.frames import Frame
from egsa87.model.operation import Operation
from egsa87.model.route import Hop, Leg
from egsa87.model.status import Status
from egsa87.reports.page import Report
from egsa87.wording import capital, joined, tr

Facts = Iterator[tuple[str, str]]


def add_method(report: Report, witness: Witness) -> None:
    job = witness.job
    points = [*witness.kinds.values(), *witness.first]
    legs = list({id(leg): leg for point in points if (leg := point.leg)}.values())
    operations = list(dict.fromkeys(point.mover.operation for point in points))

    report.heading(tr("Method"))
    facts = [*_model(job.model)] if job.model else [fact for leg in legs for fact in _steps(leg)]
    facts += (fact for leg in legs for frame in (leg.source, leg.target) for fact in _projection(frame))
    facts += _epochs(operations)
    if any(operation.sea_level for operation in operations):
        facts.append((tr("Heights"), tr("H = h − N, where h is on HTRS07 and N is interpolated in the geoid")))
    if job.options.densify:
        facts.append(
            (tr("Long edges"), tr("first split into parts of at most {length:g} m", length=job.options.densify))
        )
    facts.append((tr("Accuracy"), _accuracy(job.summary.accuracy)))
    report.facts(dict.fromkeys(facts))

    if data := dict.fromkeys(_data(operations, legs, job.options.model)):
        report.heading(tr("Data used"))
        report.facts(data)
    if witness.first and len(steps := list(_worked(witness.first[0]))) > 2:
        report.heading(tr("One point, step by step: {name}", name=witness.first[0].name))
        report.facts(steps)


def _steps(leg: Leg) -> Facts:
    if not leg.hops:
        yield tr("Datum"), tr("no change of datum")
    for hop in leg.hops:
        ends = [hop.datum.lineage[-2].name, hop.datum.name]
        lines: list[str] = [tr("By {how}", how=hop.step.words)]
        if isinstance(helmert := getattr(hop.step, "helmert", None), Helmert):
            lines += _parameters(helmert.negated() if hop.backward else helmert)
        if _reads_grids(hop):
            added = tr("then δE and δN, interpolated bilinearly in the correction grids, are added in TM87")
            subtracted = tr("then δE and δN, interpolated bilinearly in the correction grids, are subtracted in TM07")
            lines.append(subtracted if hop.backward else added)
        yield joined(" → ", ends[::-1] if hop.backward else ends), joined("\n", lines)


def _parameters(helmert: Helmert) -> list[str]:
    lines: list[str] = [f"tx = {helmert.tx:z.3f} m, ty = {helmert.ty:z.3f} m, tz = {helmert.tz:z.3f} m"]
    if helmert.rx or helmert.ry or helmert.rz or helmert.ds:
        turns = f"εx = {helmert.rx:z.3f}″, εy = {helmert.ry:z.3f}″, εz = {helmert.rz:z.3f}″"
        lines.append(f"{turns} (coordinate frame), δs = {helmert.ds:z.3f} ppm")
    return lines


def _reads_grids(hop: Hop) -> bool:
    return hop.step.status is Status.OFFICIAL or getattr(hop.step, "corrections", None) is not None


def _model(model: FittedModel) -> Facts:
    values = ", ".join(f"{name} = {value:.12g}" for name, value in model.surface.parameters.items())
    yield tr("Fitted model"), model.description + "\n" + values


def _projection(frame: Frame) -> Facts:
    if isinstance(zone := frame.projection, TransverseMercator):
        origin = f"λ₀ = {zone.central_meridian:.10g}°, k₀ = {zone.central_scale:.10g}"
        false = f"E₀ = {zone.false_easting:.10g} m, N₀ = {zone.false_northing:.10g} m"
        yield frame.label, tr("Transverse Mercator") + f": {origin}, {false}"


def _epochs(operations: list[Operation]) -> Facts:
    for epoch in dict.fromkeys(operation.epoch for operation in operations if operation.takes_epoch):
        yield tr("Epoch"), tr("each point's own") if epoch is None else f"{epoch:.3f}"


def _accuracy(metres: float) -> str:
    if math.isinf(metres):
        return tr("unknown")
    if not metres:
        return tr("The transformation adds no error to that of the input.")
    return tr("About {metres:.2g} m horizontally, apart from the error of the input itself.", metres=metres)


def _data(operations: list[Operation], legs: list[Leg], model: store.PathLike | None) -> Facts:
    """A step that reads one of the `DATASETS` names it as its `dataset`."""
    folders = operations[0].settings.job.folders
    hops = [hop for leg in legs for hop in leg.hops]
    if any(map(_reads_grids, hops)):
        pairs = ([store.find_grid(folder, kind) for kind in store.FILE_NAMES] for folder in folders)
        files = next((pair for pair in pairs if all(pair)), [])
        verified = tr("The values were checked to be those of the Hellenic Cadastre's official grids.")
        yield tr("Correction grids"), joined("\n", [*_hashed(files), verified])
    for geoid in (operation.sea_level.geoid for operation in operations if operation.sea_level):
        hepos = tr("The values were checked to be those of the HEPOS geoid.")
        yield (
            tr("Geoid"),
            joined("\n", [*_hashed([geoid.path]), hepos if geoid.is_hepos else tr("It is not the HEPOS geoid.")]),
        )
    for entry in (DATASETS[name] for hop in hops if (name := getattr(hop.step, "dataset", ""))):
        yield capital(entry.title), joined("\n", [f"{entry.file}, SHA-256:", entry.sha256, entry.owner])
    if isinstance(model, str | Path):  # its file holds the hashes of its grids
        yield tr("Fitted model"), "\n".join(_hashed([Path(model)]))


def _hashed(paths: Iterable[Path | None]) -> Iterator[str]:
    for path in filter(None, paths):
        with path.open("rb") as file:
            yield f"{path.name}, SHA-256:\n{hashlib.file_digest(file, 'sha256').hexdigest()}"


def _worked(point: Seen) -> Facts:
    """As --explain, so that a reader can check the arithmetic."""
    operation, (x, y, z) = point.mover.operation, point.before
    found: list[tuple[str, Iterable[tuple[str, object]]]] = []

    def trace(code: str, title: str, labels: tuple[str, ...], values: tuple[float | str, ...]) -> None:
        found.append((title, zip(labels, (v if isinstance(v, str) else f"{v:z.3f}" for v in values), strict=True)))

    if operation.move_one(x, y, z or 0.0, replace(point.call, trace=trace))[3] < Status.OUTSIDE:
        (source, target), heights = (
            operation.systems,
            [{"ellipsoidal": "h", "orthometric": "H"}.get(kind, "Z") for kind in operation.height_kinds],
        )
        first = source.title, coordinates(source, *point.before, heights[0])
        last = target.title, coordinates(target, *point.after, heights[1])
        for title, values in (first, *found, last):
            yield title, joined(", ", (label + "\xa0=\xa0" + str(value) for label, value in values))
