"""What a list's header says about its heights, against what the job is about to do with them."""

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.lists.layout import Layout
from egsa87.model.systems import System
from egsa87.model.transformer import Transformer

_WORDS = {"ellipsoidal": "an ellipsoidal height", "orthometric": "a height above sea level"}


def transformer_for(job: Job, layout: Layout, system: System) -> Transformer:
    """The job's Transformer. The two kinds of height are tens of metres apart, so a clear contradiction is refused."""
    position = layout.positions[0]
    said = position.height
    # Within ΕΓΣΑ87 the third value does not change, and calling it ellipsoidal would claim what nobody said.
    within_egsa87 = all(side.mainland and not side.on_htrs07 for side in (system, job.target))
    default = "keep" if said == "orthometric" or (within_egsa87 and said != "ellipsoidal") else "ellipsoidal"
    transformer = job.transformer(system, told_by=position.told_by, heights=default)
    taken_as = transformer._height_kinds[0]
    if position.z is None:
        if job.options.heights == "orthometric":
            for code, text in job.summary.notices:
                if code == "receiver-altitude":
                    raise InputError(f"{job.name}: --heights orthometric needs h, but {text}", code=code)
            raise InputError(
                f"{job.name} has no heights, and --heights orthometric needs them; if it has, name them with --columns",
                code="no-height",
            )
        return transformer
    column = position.z.columns[0]
    name = layout.name(column)
    if said in _WORDS and taken_as not in (said, "keep"):
        raise InputError(
            f"{job.name}: the header calls {name!r} {_WORDS[said]}, but this conversion would take it as "
            f"{_WORDS[taken_as]}. {_remedy(said, system, job.target)}. Only if the header is wrong, overrule it with "
            f"--columns h={column + 1}",
            code="height-kind",
        )
    if said == "orthometric" and job.options.heights is None:
        job.notice("heights-kept", f"{name!r} is a height above sea level, the same on every datum, so it is kept")
    elif said == "elevation" and taken_as == "ellipsoidal":
        remedy = "--heights keep leaves it alone" + ("" if system.on_htrs07 else ", and --heights orthometric gives h")
        job.notice("height-kind", f"{name!r} is taken as an ellipsoidal height. If it is above sea level, {remedy}")
    return transformer


def _remedy(said: str, source: System, target: System) -> str:
    if said == "ellipsoidal":
        return "Leave out --heights" + (", or convert to htrs07 first" if not source.on_htrs07 else "")
    if source.on_htrs07 and target.on_htrs07:
        return (
            "--heights keep leaves it as it is. To get h, convert --to egsa87 with --heights keep, and then "
            f"--to {target.name} with --heights orthometric"
        )
    return "--heights keep leaves it as it is" + (", and --heights orthometric gives h" if target.on_htrs07 else "")
