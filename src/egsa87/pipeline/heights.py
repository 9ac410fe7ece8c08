"""What is done with a file's heights."""

from egsa87.errors import InputError
from egsa87.formats.evidence import Height
from egsa87.formats.job import Job
from egsa87.model.heights import height_kinds
from egsa87.model.systems import System
from egsa87.wording import tr


def heights_for(job: Job, source: System, height: Height | None) -> str:
    """What is done with z: by default only a list's ellipsoidal height is converted, and only into a list."""
    options, target, said = job.options, job.to or source, height.said if height else ""
    lists = job.reads.kind == "list" and (job.writes is None or job.writes.kind == "list")
    # Away from HTRS07 the third value hardly changes, and calling it ellipsoidal would claim what nobody said.
    on_land_datums = all(side.mainland and not side.satellite for side in (source, target))
    same_ellipsoid = source.datum is target.datum and said == "ellipsoidal"
    kept = not lists or said == "orthometric" or (on_land_datums and not same_ellipsoid)
    kept = kept or bool(options.repair or (job.model and not job.model.crosses_datums))
    in_doubt = not kept and height is not None and bool(said == "elevation" or height.doubt)
    geocentric = "geocentric" in (source.form, target.form)
    heights = options.heights or ("keep" if (kept or in_doubt) and not geocentric else "ellipsoidal")
    if height and job.to:
        _check_height(job, source, height, height_kinds(source, target, heights)[0])
        if in_doubt and heights == "keep" and not options.heights:
            doubt = height.doubt or tr("its header suggests a height above sea level")
            text = tr(
                "{name} is left as typed: {doubt}. If it is the ellipsoidal height, --heights ellipsoidal converts it",
                name=_called(height),
                doubt=doubt,
            )
            job.notice("heights-kept", text)
        elif (
            heights == "keep" and not options.heights and source.satellite and said not in ("orthometric", "elevation")
        ):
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
    name, column, said, doubt = height
    if said in ("ellipsoidal", "orthometric") and taken_as not in (said, "keep"):
        clash = (
            tr(
                "the header calls {header!r} an ellipsoidal height, but this conversion would take it as "
                "a height above sea level",
                header=name,
            )
            if said == "ellipsoidal"
            else tr(
                "the header calls {header!r} a height above sea level, but this conversion would take it as "
                "an ellipsoidal height",
                header=name,
            )
        )
        raise InputError(
            tr(
                "{name}: {clash}. {remedy}. Only if the header is wrong, overrule it with --columns h={column}",
                name=job.name,
                clash=clash,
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
    elif (said == "elevation" or doubt) and taken_as == "ellipsoidal" and job.options.heights != "ellipsoidal":
        remedy = tr("--heights keep leaves it alone") + (
            "" if source.satellite else tr(", and --heights orthometric gives h")
        )
        job.notice(
            "height-kind",
            tr(
                "{name} is taken as an ellipsoidal height. If it is above sea level, {remedy}",
                name=_called(height),
                remedy=remedy,
            ),
        )


def _called(height: Height) -> str:
    return repr(height.name) if height.name else tr("column {column}", column=height.column)


def _remedy(said: str, source: System, target: System) -> str:
    if said == "ellipsoidal":
        return tr("Leave out --heights") if source.satellite else tr("Leave out --heights, or convert to htrs07 first")
    if source.satellite and target.satellite:
        return tr(
            "--heights keep leaves it as it is. To get h, convert --to egsa87 with --heights keep, and then --to "
            "{target} with --heights orthometric",
            target=target.name,
        )
    if target.satellite:
        return tr("--heights keep leaves it as it is, and --heights orthometric gives h")
    return tr("--heights keep leaves it as it is")
