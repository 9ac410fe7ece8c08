"""What is done with a file's heights."""

from egsa87.errors import InputError
from egsa87.formats.evidence import Height
from egsa87.formats.job import Job
from egsa87.model.datums import EGSA87
from egsa87.model.heights import height_kinds
from egsa87.model.systems import System
from egsa87.wording import tr

_HEIGHT_WORDS = {"ellipsoidal": "an ellipsoidal height", "orthometric": "a height above sea level"}


def heights_for(job: Job, source: System, height: Height | None) -> str:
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
