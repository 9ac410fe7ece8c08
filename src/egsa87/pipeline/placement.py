"""The one function that decides what a file's coordinates are. `inspect` shows its answer, and `convert` obeys it."""

import numpy as np

from egsa87.errors import InputError
from egsa87.formats.evidence import Evidence, Height, Origin, Placement
from egsa87.formats.job import Job
from egsa87.geodesy.numeric import Floats
from egsa87.model.datums import EGSA87
from egsa87.model.heights import height_kinds
from egsa87.model.notices import COULD_BE_UTM
from egsa87.model.operation import Operation
from egsa87.model.recognise import axis_order
from egsa87.model.route import Statuses
from egsa87.model.status import Status
from egsa87.model.systems import System
from egsa87.pipeline.origin import origin_of
from egsa87.pipeline.stated import note_stale_words
from egsa87.wording import tr

_HEIGHT_WORDS = {"ellipsoidal": "an ellipsoidal height", "orthometric": "a height above sea level"}


def decide(job: Job, evidence: Evidence) -> Placement:
    """From what the file says and what the user asks. It needs neither the grids nor a geoid."""
    origin = origin_of(job, evidence, job.source)
    source = origin.system
    if origin.told_by == "numbers" and source.name == "egsa87" and not job.options.repair:
        job.notice(*COULD_BE_UTM)
    if job.writes and not job.options.append and source.name != job.target.name:
        note_stale_words(job, evidence.statements)
    typical, y_first = evidence.typical, evidence.y_first
    if y_first is None:
        y_first = bool(typical and axis_order(source, *typical[:2]))
        typical = (typical[1], typical[0], *typical[2:]) if typical and y_first else typical
    heights = _heights(job, source, evidence.height)
    return Placement(
        origin, y_first, heights, *_region(job, origin, typical, evidence.where), job.options.epoch or evidence.epoch
    )


def regions_of(job: Job, source: System, points: Floats) -> Statuses:
    """`KASTELLORIZO` for each row of x, y, z that is read as on the island, and a failure outside Greece."""
    options = job.options
    target, method = (job.target, "official") if job.model else ("htrs07", "shift")
    probe = Operation(source, target, method, options.region, repair=options.repair, model=job.model)
    z = points[:, 2] if source.form == "geocentric" else 0.0
    statuses: Statuses = probe.transform(points[:, 0], points[:, 1], z, errors="nan").status
    return statuses


def _region(job: Job, origin: Origin, typical: tuple[float, ...] | None, where: str) -> tuple[bool, bool]:
    """`Placement.on_island` and `one_region`. A list has no one CRS, so there each point has its own region."""
    source, target = origin.system, job.to or origin.system
    on_island = job.options.region == "kastellorizo" or not (source.mainland and target.mainland)
    differs = not on_island and (source.differs_on_island or target.differs_on_island)
    one_crs = job.writes.kind != "list" if job.writes else job.reads.kind != "list"
    if typical and differs and (one_crs or origin.crs):
        on_island = regions_of(job, source, np.array([(*typical, 0.0)[:3]]))[0] == Status.KASTELLORIZO
    in_island_zone = on_island and typical and source.island.box.contains(*typical[:2])
    if (
        in_island_zone
        and origin.crs
        and origin.told_by == "crs"
        and source.form == "plane"
        and source.differs_on_island
    ):
        job.notice(
            "crs-contradicted",
            tr(
                "{names}: its CRS is the mainland's {source}, where these coordinates are open sea; they are read as "
                "Kastellorizo's (--region mainland follows the CRS)",
                names=", ".join(filter(None, (job.name, where))),
                source=source.name,
            ),
        )
    return bool(on_island), differs and one_crs


def _heights(job: Job, source: System, height: Height | None) -> str:
    """What is done with z: by default it is converted from a list to a list, and otherwise kept."""
    options, target, said = job.options, job.to or source, height.said if height else ""
    lists = job.reads.kind == "list" and (job.writes is None or job.writes.kind == "list")
    # Within ΕΓΣΑ87 the third value does not change, and calling it ellipsoidal would claim what nobody said.
    within_egsa87 = all(side.mainland and side.datum is EGSA87 for side in (source, target))
    kept = not lists or said == "orthometric" or (within_egsa87 and said != "ellipsoidal")
    kept = kept or bool(options.repair or (job.model and not job.model.crosses_datums))
    heights = options.heights or ("keep" if kept and "geocentric" not in (source.form, target.form) else "ellipsoidal")
    if height and job.to:
        _check_height(job, source, height, height_kinds(source, target, heights)[0])
        if heights == "keep" and not options.heights and source.satellite and said not in ("orthometric", "elevation"):
            job.notice(
                "z-kept", tr("Z is the list's own height, unchanged; --heights orthometric turns h into sea level")
            )
    elif job.reads.kind == "list" and not height and heights == "orthometric":
        raise no_heights(job)
    return heights


def no_heights(job: Job) -> InputError:
    for code, text in job.summary.notices:
        if code == "receiver-altitude":
            return InputError(
                tr("{name}: --heights orthometric needs h, but {text}", name=job.name, text=text), code=code
            )
    remedy = tr("; if it has, name them with --columns") if job.reads.kind == "list" else ""
    return InputError(
        tr("{name} has no heights, and --heights orthometric needs them{remedy}", name=job.name, remedy=remedy),
        code="no-height",
    )


def _check_height(job: Job, source: System, height: Height, taken_as: str) -> None:
    """The two kinds of height are tens of metres apart, so a clear contradiction of the header is refused."""
    name, column, said = height
    if said in _HEIGHT_WORDS and taken_as not in (said, "keep"):
        raise InputError(
            tr(
                "{name}: the header calls {name2!r} {height_words}, but this conversion would take it as "
                "{height_words2}. {remedy}. Only if the header is wrong, overrule it with --columns h={column}",
                name=job.name,
                name2=name,
                height_words=_HEIGHT_WORDS[said],
                height_words2=_HEIGHT_WORDS[taken_as],
                remedy=_remedy(said, source, job.target),
                column=column,
            ),
            code="height-kind",
        )
    if said == "orthometric" and job.options.heights is None:
        job.notice(
            "heights-kept",
            tr("{name!r} is a height above sea level, the same on every datum, so it is kept", name=name),
        )
    elif said == "elevation" and taken_as == "ellipsoidal":
        remedy = tr("--heights keep leaves it alone") + (
            "" if source.satellite else tr(", and --heights orthometric gives h")
        )
        job.notice(
            "height-kind",
            tr(
                "{name!r} is taken as an ellipsoidal height. If it is above sea level, {remedy}",
                name=name,
                remedy=remedy,
            ),
        )


def _remedy(said: str, source: System, target: System) -> str:
    if said == "ellipsoidal":
        return "Leave out --heights" + ("" if source.satellite else ", or convert to htrs07 first")
    if source.satellite and target.satellite:
        return (
            "--heights keep leaves it as it is. To get h, convert --to egsa87 with --heights keep, and then "
            f"--to {target.name} with --heights orthometric"
        )
    return "--heights keep leaves it as it is" + (", and --heights orthometric gives h" if target.satellite else "")
