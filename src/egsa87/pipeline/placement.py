"""The one function that decides what a file's coordinates are. `inspect` shows its answer, and `convert` obeys it."""

from egsa87.errors import InputError, OptionError
from egsa87.formats.evidence import Evidence, Placement
from egsa87.formats.job import Job
from egsa87.model.notices import COULD_BE_UTM
from egsa87.model.operation import takes_epoch
from egsa87.model.recognise import axis_order
from egsa87.model.systems import System
from egsa87.pipeline.hatt_sheets import lacks_one_sheet, note_title_frame, one_sheet
from egsa87.pipeline.heights import heights_for
from egsa87.pipeline.origin import origin_of
from egsa87.pipeline.regions import region_for
from egsa87.pipeline.stated import note_stale_words
from egsa87.wording import tr

_SAME_EPOCH = 0.01


def decide(job: Job, evidence: Evidence) -> Placement:
    """From what the file says and what the user asks. It needs neither the grids nor a geoid."""
    origin = origin_of(job, evidence, job.source)
    source = origin.system
    if job.source and evidence.by_row and source.axes[0] == "x" and source.name != job.source.name:
        text = tr("the column {name!r} gives each row its sheet, so --from is set aside", name=evidence.by_row)
        job.notice("sheet-from-column", text)
    if origin.told_by == "numbers" and source.name == "egsa87" and not job.options.repair:
        job.notice(*COULD_BE_UTM)
    if job.writes and not job.options.append and source.name != job.target.name:
        note_stale_words(job, evidence.statements)
    sample, y_first = evidence.sample, evidence.y_first
    if y_first is None:
        y_first = bool((typical := evidence.typical) and axis_order(source, *typical[:2]))
        sample = sample[:, [1, 0, 2]] if y_first else sample
    if lacks_one_sheet(job):
        job.to = one_sheet(job, source, sample)
    note_title_frame(job, source, evidence)
    heights = heights_for(job, source, evidence.height)
    on_island, region = region_for(job, origin, sample, evidence.where)
    return Placement(origin, y_first, heights, on_island, region, _epoch_for(job, source, evidence))


def _epoch_for(job: Job, source: System, evidence: Evidence) -> float | str | None:
    """The user's, or else the file's own. None leaves it to each point's date."""
    given = job.options.epoch
    if not (takes_epoch(source, job.to) if job.to else source.datum.dynamic):
        return given
    from egsa87.model.epochs.dates import checked_epoch

    if given is not None:
        epoch = checked_epoch(given)
        if evidence.dates or abs(epoch - (evidence.epoch or epoch)) > _SAME_EPOCH:
            text = tr("{name}: its own dates are set aside for --epoch {epoch:.3f}", name=job.name, epoch=epoch)
            job.notice("epoch-overridden", text)
        return epoch
    if evidence.epoch is not None:
        try:
            return checked_epoch(evidence.epoch)
        except OptionError as error:
            text = tr("{name}: {error}; if its date is wrong, give --epoch", name=job.name, error=error)
            raise InputError(text, code=error.code) from None
    if evidence.dates:
        text = tr(
            "{name}: each point's epoch is taken from the column {column!r}", name=job.name, column=evidence.dates
        )
        job.notice("epoch-from-dates", text)
    return None
