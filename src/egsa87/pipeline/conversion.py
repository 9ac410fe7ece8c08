"""Converting one file, of any kind."""

from pathlib import Path
from typing import Any

from egsa87.errors import InputError
from egsa87.files.staging import staged
from egsa87.formats.job import Job
from egsa87.formats.options import Options
from egsa87.formats.summary import Summary
from egsa87.formats.table import dispatch
from egsa87.model.download import Progress
from egsa87.model.store import PathLike


def convert(input: PathLike, output: PathLike, *, progress: Progress | None = None, **options: Any) -> Summary:
    """Convert a file, as `egsa87 convert` does. The output appears whole or not at all.

    The options are the command's flags: `to="egsa87"`, `skip_bad=True`, and `source` for `--from`.
    `progress(done, total)` is called as the work goes on.
    """
    return run(Path(input), Path(output), Options(**options), progress=progress)


def run(
    input: Path,
    output: Path,
    options: Options,
    *,
    name: str | None = None,
    progress: Progress | None = None,
    piped: bool = False,
    large: bool | None = None,
) -> Summary:
    """`convert` for the front ends. The keywords are those of `Job`."""
    if not input.is_file():
        cause = "is a folder" if input.is_dir() else "does not exist"
        raise InputError(f"{name or input} {cause}", code="no-file")
    with staged(output, force=options.force) as stage:
        job = Job(input, stage, options, name=name, progress=progress, piped=piped, large=large)
        dispatch(job)
        summary = job.finish()
    summary.output = None if piped else output
    return summary
