"""The record of one conversion: a printable page that states how the coordinates were obtained."""

import hashlib
import math
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import egsa87
from egsa87.formats.job import Job
from egsa87.formats.mover import Mover
from egsa87.formats.witness import Point, Witness
from egsa87.model.systems import System
from egsa87.reports import record_method
from egsa87.reports.page import Report
from egsa87.reports.record_scale import scale_facts
from egsa87.wording import joined, number, tr

_HEIGHTS = {
    "ellipsoidal": tr("ellipsoidal height h"),
    "orthometric": tr("orthometric height H, above sea level"),
    "keep": tr("the third value is copied unchanged"),
}
_STATUSES = {
    "official": tr("official: by the official model, or within one datum"),
    "kastellorizo": tr("kastellorizo: on the island's own datum"),
    "approximate": tr("approximate: not a result of the official model"),
}


def conversion_record(
    witness: Witness, *, lang: str = "en", input_name: str | None = None, output_name: str | None = None
) -> Report:
    """The record of the finished job that had this witness. Call it while the job's files are still there.

    The names are what the user knows the files by, if that is not their path.
    """
    job, summary = witness.job, witness.job.summary
    input_name = input_name or job.name
    output_name = output_name or (str(summary.output) if summary.output else tr("standard output"))
    when = datetime.now().astimezone().isoformat(" ", "minutes")
    report = Report(
        tr("Record of a coordinate transformation"), f"egsa87 {egsa87.__version__}, {when}", lang=lang, compact=True
    )
    movers = list(dict.fromkeys(point.mover for point in witness.kinds.values()))
    route = tr("{source} → {target} by {how}", source=summary.source, target=summary.target, how=summary.how)
    report.text(route + "." if movers else tr("The file holds no coordinates."), strong=True)
    report.notices(summary.notices)

    report.heading(tr("Input and output"))
    report.facts([*_input(job, movers, input_name), *_output(job, movers, output_name)])
    if movers:
        record_method.add_method(report, witness)
        if scale := list(scale_facts(witness)):
            report.heading(tr("Scale at the site"))
            report.facts(scale)
        _add_points(report, witness)
    if rejects := summary.details.get("rejects"):
        report.heading(tr("What was left out"))
        rows = [[row["line"] if job.reads.kind == "list" else "", row["text"], row["cause"]] for row in rejects]
        report.table(["#", tr("Content"), tr("Why")], rows, align="><<")
        if summary.skipped > len(rows):
            report.text(tr("These are the first {shown:,} of {count:,}.", shown=len(rows), count=summary.skipped))
    return report


def _file(label: str, name: str, path: Path | None) -> tuple[str, str]:
    if path is None or not path.is_file():
        return label, name
    with path.open("rb") as file:
        return label, name + f", SHA-256:\n{hashlib.file_digest(file, 'sha256').hexdigest()}"


def _input(job: Job, movers: list[Mover], name: str) -> Iterator[tuple[str, str]]:
    yield _file(tr("Input file"), name, job.input)
    yield tr("Read as"), job.summary.read or job.reads.title
    origins = dict.fromkeys((mover.source.title, mover.placement.origin.why) for mover in movers)
    for system, why in origins:
        yield tr("System of the input"), tr("{system}, because {why}", system=system, why=why) if why else system
    if any(mover.placement.y_first for mover in movers) and job.reads.kind != "list":
        yield tr("Axis order"), tr("the northing or the latitude comes first")
    yield from _heights(tr("Heights of the input"), job, movers, 0)


def _output(job: Job, movers: list[Mover], name: str) -> Iterator[tuple[str, str]]:
    summary = job.summary
    yield _file(tr("Output file"), name, summary.output)
    yield tr("System of the output"), job.target.title
    yield from _heights(tr("Heights of the output"), job, movers, 1)
    if summary.counts:
        counts = (number(count) + " " + _STATUSES[status] for status, count in summary.counts.items())
        yield tr("Points converted"), joined("\n", counts)
    if summary.skipped:
        yield tr("Left out"), number(summary.skipped)


def _heights(label: str, job: Job, movers: list[Mover], side: int) -> Iterator[tuple[str, str]]:
    for kind in dict.fromkeys(
        mover.operation.height_kinds[side]
        for mover in movers
        if mover.operation.systems[side].form != "geocentric" and any(has_height for has_height, _ in +mover.counts)
    ):
        yield label, _HEIGHTS[kind]


def _add_points(report: Report, witness: Witness) -> None:
    summary = witness.job.summary
    is_raster = witness.job.reads.kind == "raster"
    report.heading(tr("The corners, before and after") if is_raster else tr("The points, before and after"))
    if summary.points > len(witness.first):
        report.text(tr("These are the first {shown:,} of {count:,}.", shown=len(witness.first), count=summary.points))
    for mover in dict.fromkeys(point.mover for point in witness.first):
        points = [point for point in witness.first if point.mover is mover]
        source, target = mover.operation.systems
        before = _columns(source, mover.operation.height_kinds[0], [point.before for point in points])
        after = _columns(target, mover.operation.height_kinds[1], [point.after for point in points])
        names = [tr("Point"), *(_short(point.name) for point in points)]
        statuses = [[tr("Status"), *(str(point.status) for point in points)]] if len(witness.kinds) > 1 else []
        header, *rows = zip(names, *before, *after, *statuses, strict=True)
        old, new = tr("Before: {system}", system=source.title), tr("After: {system}", system=target.title)
        groups = [("", 1), (old, len(before)), (new, len(after)), *[("", 1)] * len(statuses)]
        report.table(header, rows, groups=groups)


def _short(name: str) -> str:
    return name if len(name) <= 80 else name[:79] + "…"


def _columns(system: System, height_kind: str, points: list[Point]) -> list[list[str]]:
    """Each under its heading, with φ before λ as surveyors write them."""
    height = {"ellipsoidal": "h", "orthometric": "H"}.get(height_kind, "Z")
    axes = {
        "geographic": [("φ (°)", 1, 9), ("λ (°)", 0, 9), (f"{height} (m)", 2, 3)],
        "geocentric": [("X (m)", 0, 3), ("Y (m)", 1, 3), ("Z (m)", 2, 3)],
        "plane": [(system.axes[0], 0, 3), (system.axes[1], 1, 3), (f"{height} (m)", 2, 3)],
    }[system.form]
    return [
        [
            title,
            *(
                "" if (value := point[axis]) is None or math.isnan(value) else f"{value:z.{decimals}f}"
                for point in points
            ),
        ]
        for title, axis, decimals in axes
        if any(point[axis] is not None for point in points)
    ]
