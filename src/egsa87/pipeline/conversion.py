"""Converting one file, of any kind."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from egsa87 import extras
from egsa87.errors import InputError, OptionError
from egsa87.files.scratch import scratch_folder
from egsa87.files.side_files import files_of
from egsa87.files.staging import staged
from egsa87.formats.evidence import Evidence, Placement, Region
from egsa87.formats.job import Job
from egsa87.formats.mover import Mover
from egsa87.formats.options import Options, resolved
from egsa87.formats.summary import Summary
from egsa87.formats.table import FEATURES, FORMATS, KIND_WORDS, Format
from egsa87.model.datums import HTRS07
from egsa87.model.legs import DATUMS_APART, ISLAND_READ
from egsa87.model.notices import describe_method, gather_sheet_notices, notices_for
from egsa87.model.operation import Operation
from egsa87.model.progress import Progress
from egsa87.model.status import Status
from egsa87.model.store import PathLike
from egsa87.pipeline.heights import no_heights
from egsa87.pipeline.placement import decide
from egsa87.pipeline.regions import Reconsider, Watch, hold_to_one_crs
from egsa87.wording import first_few, joined, tr, trn

LARGE_INPUT_BYTES = 8 * 2**20
"""From this size on, a job repays the fast path's start-up."""

# The options that every format of a kind takes. `Format` has the rest.
_READING = {
    "list": ("skip_bad", "columns", "angles"),
    "layer": ("skip_bad", "layer"),
    "drawing": ("skip_bad", "layer"),
    "raster": ("resampling",),
}
_WRITING = {"list": ("format", "decimals", "dms")}
_OF_SOME_FORMATS = tuple(
    dict.fromkeys(
        option
        for options in (*_READING.values(), *_WRITING.values(), *(each.reading + each.writing for each in FORMATS))
        for option in options
    )
)


def convert(input: PathLike, output: PathLike, *, progress: Progress | None = None, **options: Any) -> Summary:
    """Convert a file, as `egsa87 convert` does. The output appears whole or not at all.

    The options are the command's flags: `to="egsa87"`, `skip_bad=True`, and `source` for `--from`.
    `progress(done, total)` is called as the work goes on.
    """
    return run(Path(input), Path(output), Options(**options), progress=progress)


def run(input: Path, output: Path, options: Options, *, piped: bool = False, **keywords: Any) -> Summary:
    """`convert` for the front ends. The keywords are those of `Conversion`."""
    learnt: frozenset[tuple[str, str]] = frozenset()
    while True:
        try:
            return _run_once(input, output, options, piped=piped, learnt=learnt, **keywords)
        except Reconsider as signal:
            assert signal.fact not in learnt
            learnt |= {signal.fact}


def _run_once(input: Path, output: Path, options: Options, *, piped: bool, **keywords: Any) -> Summary:
    with staged(output, force=options.force) as stage, scratch_folder() as scratch:
        job = Conversion(input, stage, options, piped=piped, **keywords)
        source, target = job.reads, job.writes
        assert target
        _check_formats(job, source, target)
        one_layer = source.kind == "layer" and options.layer is not None
        edited = source.edits and source.code is target.code and not one_layer and source.code.edit(job, scratch)
        if not edited:
            from egsa87.pipeline.features import read_move_write

            read_move_write(job, scratch)
        job.settle()
        job.unused(*_unused(job, source, target, edited=edited))
        summary = job.finish()
    summary.output = None if piped else output
    return summary


def check_options(options: Options) -> None:
    """Refuse, before any file is opened, a job that names no target or an unknown system."""
    if resolved(options).target is None:
        raise OptionError(tr("name the target system with --to, for example --to egsa87"))


class Conversion(Job):
    """`large` says whether to take the fast path; by default the size of the input does."""

    def __init__(
        self, input: Path, output: Path | None, options: Options, *, large: bool | None = None, **keywords: Any
    ) -> None:
        self._movers: dict[Evidence, Mover] = {}
        super().__init__(input, output, options, **keywords)
        self._large = (
            sum(file.stat().st_size for file in files_of(input)) >= LARGE_INPUT_BYTES if large is None else large
        )

    def start(self) -> None:
        super().start()
        for mover in self._movers.values():
            mover.counts.clear()
            mover.marked = 0

    def place(self, evidence: Evidence) -> Mover:
        if evidence in self._movers:
            return self._movers[evidence]
        placement = decide(self, evidence)
        hold_to_one_crs(self, [placement, *(mover.placement for mover in self._movers.values())])
        operation_for = partial(self._operation, placement)
        mover = Mover(self, placement, operation_for, Watch(self, placement.region, operation_for))
        return self._movers.setdefault(evidence, mover)

    def _operation(self, placement: Placement, region: Region, **more: Any) -> Operation:
        options = self.options
        for_steps = {"epoch": placement.epoch, "allow_approximate": options.allow_approximate, "island": region.form}
        operation = Operation(
            region.source,
            self.target,
            options.method,
            region.name,
            placement.heights,
            options.grid_dir,
            options.geoid,
            repair=options.repair,
            model=self.model,
            threads=options.threads,
            options=for_steps | more,
        )
        return operation.pinned(large=self._large)

    def settle(self) -> None:
        """Once every coordinate has been through its Mover: refuse the file, or let the job go on."""
        counts = sum((mover.counts for mover in self._movers.values()), Counter[tuple[bool, Status]]())
        self.rejects.settle(any_good=bool(counts))
        with_heights = {has_height for has_height, _ in counts}
        if self.options.heights == "orthometric" and with_heights == {False} and self.reads.kind == "layer":
            raise no_heights(self)

    def finish(self) -> Summary:
        summary = self.summary
        counts, lacking = Counter[Status](), 0
        seen: dict[tuple[Mover, bool], set[Status]] = defaultdict(set)
        for mover in self._movers.values():
            summary.source_told_by = mover.placement.origin.told_by
            mover.watch.report()
            for (has_height, status), number in sorted(mover.counts.items()):
                # What is approximate for being beyond the grids is told of apart from the method.
                seen[mover, has_height] |= {status} - ({Status.APPROXIMATE} if mover.beyond else set())
                counts[status] += number
                lacking += 0 if has_height else number
        if self.reads.kind != "raster":  # whose nodes the user would not count as points
            summary.counts = {str(status): number for status, number in sorted(counts.items())}
        summary.target = self.target.name
        sources = list(dict.fromkeys(mover.source.name for mover, _ in seen))
        many = len(sources) > 3  # a list may have a Hatt sheet for each row
        summary.source = first_few(sources, 3) if many else joined(tr(" and "), sources)
        ways = dict(describe_method(each.operation, statuses, each.epochs) for (each, _), statuses in seen.items())
        summary.how = joined(tr(" and by "), ways)
        if many:
            summary.how = tr("{how}, and likewise for the rest", how=next(iter(ways)))
        summary.accuracy = max(ways.values(), default=0.0)
        if beyond := sum(mover.beyond for mover in self._movers.values()):
            summary.how += "; " + (
                tr("beyond the grids it is approximate")
                if self.reads.kind == "raster"
                else trn(
                    "{count:,} point is beyond the grids, and approximate",
                    "{count:,} points are beyond the grids, and approximate",
                    beyond,
                )
            )
            in_doubt = any(notice.code == ISLAND_READ.code for notice in summary.notices)
            summary.accuracy = max(summary.accuracy, DATUMS_APART if in_doubt else 1.0)
        if marked := sum(mover.marked for mover in self._movers.values()):
            summary.how += "; " + trn(
                "{count:,} point came marked as approximate", "{count:,} points came marked as approximate", marked
            )
            summary.accuracy = max(summary.accuracy, 1.0)
        if 0 < lacking < counts.total() and self.reads.kind != "drawing":
            self.notice(
                "some-heights",
                trn("{count:,} of the points has no height", "{count:,} of the points have no height", lacking),
            )
        if self.rejects.count:
            summary.skipped += self.rejects.count
            summary.details["rejects"] = [row._asdict() for row in self.rejects.rows]
            self.notice(*self.rejects.notice(piped=self.piped))
        for (mover, has_height), statuses in seen.items():
            for notice in notices_for(mover.operation, statuses, with_heights=has_height):
                self.notice(*notice)
        gather_sheet_notices(summary.notices)
        return summary


def _check_formats(job: Job, source: Format, target: Format) -> None:
    kinds = FEATURES if source.kind in FEATURES else (source.kind,)
    system = job.target
    if target.kind not in kinds:
        endings = (ending for format in FORMATS if format.kind in kinds and format.writes for ending in format.endings)
        advice = (
            tr("needs an output file, given with -o")
            if job.piped
            else tr("cannot be written as {output}", output=job.output.name)
        )
        choices = " ".join(dict.fromkeys(endings))
        raise InputError(
            tr(
                "{name}: a {kind} {advice}; it can become {choices}",
                name=job.name,
                kind=KIND_WORDS[source.kind],
                advice=advice,
                choices=choices,
            ),
            code="unsupported-format",
        )
    if extra := source.extra or target.extra:
        extras.require(
            extra,
            tr("converting a {source} to a {target}", source=KIND_WORDS[source.kind], target=KIND_WORDS[target.kind]),
        )
    if system.form == "geocentric" and target.kind in ("layer", "drawing"):
        cause = tr(
            "a {kind} holds map coordinates, not geocentric {system}; write points to a list",
            kind=KIND_WORDS[target.kind],
            system=system.title,
        )
        raise OptionError(cause, code="geocentric")
    if target.degrees_only and not (system.form == "geographic" and (system.datum is HTRS07 or system.datum.dynamic)):
        raise InputError(
            tr(
                "{target} holds only WGS84 degrees, not {system}: give --to wgs84, or write .gpkg, .shp or .geojson",
                target=target.title,
                system=system.title,
            ),
            code="degrees-only",
        )


def _unused(job: Job, source: Format, target: Format, *, edited: bool) -> Iterator[str]:
    """The options that mean nothing to this pair of formats."""
    used = {*_READING.get(source.kind, ()), *source.reading, *_WRITING.get(target.kind, ())}
    used.update(() if edited else target.writing)
    yield from (option for option in _OF_SOME_FORMATS if option not in used)
    if not source.kind == target.kind == "list":
        yield "append"
    if not {source.kind, target.kind} <= {"layer", "drawing"}:
        yield "densify"
    if job.options.heights != "orthometric":
        yield "geoid"
