"""`egsa87 convert` with many files."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import typer

from egsa87.cli.console import progress_bar, say, say_notices
from egsa87.cli.language import language
from egsa87.cli.need_grids import with_grids
from egsa87.errors import OptionError
from egsa87.formats.options import Options
from egsa87.model.status import Message
from egsa87.pipeline.batch.cluster import on_cluster
from egsa87.pipeline.batch.plan import plan_batch
from egsa87.pipeline.batch.processes import in_processes
from egsa87.pipeline.batch.run import Outcome, run_batch
from egsa87.wording import first_few, joined, tr, trn

_NAMES_SHOWN = 10


def convert_many(
    inputs: Sequence[str],
    folder: Path,
    options: Options,
    *,
    jobs: int | None,
    scheduler: str | None,
    allow_approximate: bool,
) -> None:
    """A line for each file as it ends, each notice once, then the totals. Exits 1 if any file failed."""
    if scheduler and jobs:
        raise OptionError(tr("--jobs is for this machine; with --scheduler, the cluster's workers set the pace"))
    workers = partial(on_cluster, address=scheduler) if scheduler else partial(in_processes, jobs=jobs)
    outcomes: dict[str, Outcome] = {}
    plan = plan_batch(inputs, folder, options)

    def attempt(options: Options) -> None:
        """A second attempt, once the grids are there, takes only the files that the first did not reach."""
        rest = replace(
            plan,
            items=[item for item in plan.items if item.name not in outcomes],
            refused=[(name, error) for name, error in plan.refused if name not in outcomes],
        )
        with progress_bar(tr("files")) as progress, closing(run_batch(rest, options, workers, language())) as results:
            for outcome in results:
                outcomes[outcome.name] = outcome
                if outcome.failure or outcome.summary:
                    say(tr("error: {message}", message=outcome.failure.text) if outcome.failure else outcome.summary)
                progress(len(outcomes), len(plan.items) + len(plan.refused))

    fallback = partial(attempt, replace(options, method="helmert")) if allow_approximate else None
    try:
        with_grids(partial(attempt, options), fallback, hint=True)
    finally:  # what was converted before an interruption keeps its notices
        if outcomes:
            _say_totals(list(outcomes.values()), len(plan.items) + len(plan.refused), sorted(plan.passed_over), folder)
    if any(outcome.failure for outcome in outcomes.values()):
        raise typer.Exit(1)


def _say_totals(outcomes: list[Outcome], total: int, passed_over: list[str], folder: Path) -> None:
    summaries = [outcome.summary for outcome in outcomes if outcome.summary]
    notices = dict.fromkeys(notice for summary in summaries for notice in summary.notices)
    if passed_over:
        text = tr(
            "passed over for an unknown ending: {some}; a pattern such as *.abc reads them as lists",
            some=_some(passed_over),
        )
        notices[Message("passed-over", text)] = None
    say_notices(notices)
    failed = sorted(outcome.name for outcome in outcomes if outcome.failure)
    counts = [
        tr("{count:,} converted", count=len(summaries)),
        tr("{count:,} skipped as done", count=len(outcomes) - len(summaries) - len(failed)),
    ]
    if rows := sum(outcome.rows_left_out for outcome in outcomes):
        counts.append(trn("{count:,} row left out", "{count:,} rows left out", rows))
    if total > len(outcomes):
        counts.append(tr("{count:,} not reached", count=total - len(outcomes)))
    counts.append(tr("{count:,} failed", count=len(failed)))
    say(f"{folder}: " + joined(", ", counts) + (": " + _some(failed) if failed else ""))


def _some(names: list[str]) -> str:
    return first_few(names, _NAMES_SHOWN)
