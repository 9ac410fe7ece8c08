"""The one function that decides what a file's coordinates are. `inspect` shows its answer, and `convert` obeys it."""

from egsa87.formats.evidence import Evidence, Placement
from egsa87.formats.job import Job
from egsa87.model.notices import COULD_BE_UTM
from egsa87.model.recognise import axis_order
from egsa87.pipeline.heights import heights_for
from egsa87.pipeline.origin import origin_of
from egsa87.pipeline.regions import region_for
from egsa87.pipeline.stated import note_stale_words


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
    heights = heights_for(job, source, evidence.height)
    return Placement(
        origin, y_first, heights, *region_for(job, origin, typical, evidence.where), job.options.epoch or evidence.epoch
    )
