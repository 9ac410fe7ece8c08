"""Runs a plan: skips what is done, hands the rest to workers, and moves their results into place."""

import filecmp
import re
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import egsa87
from egsa87.errors import Egsa87Error, GridError, GridsMissingError
from egsa87.files import staging
from egsa87.files.side_files import sharing, side_files
from egsa87.files.workspace import workspace
from egsa87.formats.options import Options
from egsa87.formats.summary import Summary
from egsa87.model import store
from egsa87.model.datasets import single_files
from egsa87.pipeline.batch.plan import Item, Plan
from egsa87.pipeline.batch.record import Entry, Record, change_mark, digest, fingerprint
from egsa87.pipeline.batch.task import Failure, Task, Workers, failure
from egsa87.pipeline.conversion import LARGE_INPUT_BYTES, check_options
from egsa87.wording import replaced, tr

_NO_EFFECT_ON_OUTPUT = ("force", "threads", "grid_dir")  # the grids are verified, wherever they are
_ALWAYS_IN_DIGEST = (
    *("to", "source", "method", "region", "heights", "geoid", "repair", "model", "inverse", "skip_bad"),
    *("columns", "sheet", "angles", "encoding", "separator", "decimal", "format", "append", "decimals", "dms"),
    *("layer", "densify", "text_height", "resampling"),
)
"""Any other option counts only if it is not at its default, so that records older than the option stay good."""


@dataclass(frozen=True)
class Outcome:
    """With neither a summary nor a failure, the file was done already."""

    name: str
    summary: Summary | None = None
    failure: Failure | None = None
    rows_left_out: int = 0


def run_batch(plan: Plan, options: Options, workers: Workers, lang: str = "en") -> Generator[Outcome, None, None]:
    """One outcome a file, as each ends. Only wrong options and missing grids stop the batch."""
    options = _settled(options)
    if plan.items:
        check_options(options)  # refuses wrong options once, not once a file
    for name, error in plan.refused:
        yield Outcome(name, failure=failure(name, error))
    batch = _Batch(plan, options)
    waiting = []
    for item in plan.items:
        try:
            if entry := batch.done(item):
                yield Outcome(item.name, rows_left_out=entry.rows_left_out)
            else:
                waiting.append(item)
        except (Egsa87Error, OSError) as error:
            yield Outcome(item.name, failure=failure(item.name, error))
    if not waiting:
        return
    with _workspace(plan.folder) as place:
        tasks = [Task(item.name, item.input, item.output.name, place, options, batch.large, lang) for item in waiting]
        with closing(workers(tasks)) as answers:
            for index, answer in answers:
                yield batch.accept(waiting[index], answer, place)


def _settled(options: Options) -> Options:
    """The options with the very files that they mean here, so that no worker looks for its own."""
    folders = store.search_folders(options.grid_dir)
    geoid = store.find_geoid(options.geoid, folders) if options.heights == "orthometric" else None
    return replace(options, geoid=geoid, model=options.model and Path(options.model).absolute())


@contextmanager
def _workspace(folder: Path) -> Iterator[Path]:
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with workspace(folder) as place:
            yield place
    finally:
        if is_new:
            with suppress(OSError):  # unless something was converted
                folder.rmdir()


def settings_digest(options: Options) -> str:
    defaults = asdict(type(options)())
    given = {
        name: fingerprint(Path(value)) if value and name in ("geoid", "model") else value
        for name, value in asdict(options).items()
        if name not in _NO_EFFECT_ON_OUTPUT and (name in _ALWAYS_IN_DIGEST or value != defaults[name])
    }
    return digest([egsa87.__version__, *sorted(given.items())])


class _Batch:
    def __init__(self, plan: Plan, options: Options) -> None:
        self._folder, self._force = plan.folder, options.force
        self._record = Record(plan.folder)
        self._contents: dict[Item, str] = {}
        self._settings = settings_digest(options)
        # One path for the whole folder, reruns too, so that a vertex which two tiles share comes out the same.
        earlier = None if options.force else self._record.large(self._settings)
        total = sum(item.input.stat().st_size for item in plan.items if item.input.is_file())
        self.large = total >= LARGE_INPUT_BYTES if earlier is None else earlier

    def done(self, item: Item) -> Entry | None:
        """Also refuses, before any work, an output that would replace somebody else's file."""
        content = self._contents[item] = _content(item)
        if not self._force and (entry := self._record.done(item.output, content, self._settings)):
            return entry
        target = self._folder / item.output
        staging.refuse_existing(target, self._force or target in self._record.own_files(item.output, item.input))
        return None

    def accept(self, item: Item, answer: Summary | Failure, place: Path) -> Outcome:
        if isinstance(answer, Summary):
            try:
                self._move_into_place(item, answer)
                return Outcome(item.name, answer, rows_left_out=answer.skipped)
            except (Egsa87Error, OSError) as error:
                answer = failure(item.name, error)
        if answer.code == "grids-missing":
            raise GridsMissingError(answer.text, code=answer.code)
        if answer.code in {entry.missing_code for entry in single_files()}:  # so that the command fetches it
            raise GridError(answer.text, code=answer.code)
        staged = rf"{re.escape(str(place))}.\w+"  # the task's own folder
        for folder in set(re.findall(staged, answer.text)):
            answer = answer._replace(text=replaced(answer.text, folder, str((self._folder / item.output).parent)))
        if (self._folder / item.output).exists():
            answer = answer._replace(
                text=tr(
                    "{cause} (the {output} in the output folder is an older file)",
                    cause=answer.text,
                    output=item.output,
                )
            )
        return Outcome(item.name, failure=answer)

    def _move_into_place(self, item: Item, summary: Summary) -> None:
        assert summary.output
        made, target = sorted(summary.output.parent.iterdir()), self._folder / item.output
        own = self._record.own_files(item.output, item.input)
        for place in {target.with_name(file.name) for file in made}.union(side_files(target)) - own:
            # map.shp and map.jpg both write map.prj.
            new = summary.output.with_name(place.name)
            shared = place != target and place.is_file() and new.is_file() and filecmp.cmp(place, new, shallow=False)
            staging.refuse_existing(place, self._force or shared)
        files = {file.name: fingerprint(file) for file in made}
        target.parent.mkdir(parents=True, exist_ok=True)
        # Recorded first: an entry counts only while its files are there, and files with no entry are nobody's.
        output, content = item.output.as_posix(), self._contents[item]
        self._record.add(Entry(output, str(item.input), content, self._settings, self.large, files, summary.skipped))
        with staging.staged(target, force=True) as stage:
            for file in made:
                file.replace(stage.with_name(file.name))
        for old in own - {target.with_name(name) for name in files}:
            if not sharing(target, old.suffix.lower()):
                old.unlink(missing_ok=True)
        summary.output = target


def _content(item: Item) -> str:
    """A large file is not hashed whole, so it gets a second mark, which no copy or unzip can set back."""
    marks = [(path.name, fingerprint(path)) for path in (item.input, *item.beside)]
    large = [path for path, (_, mark) in zip((item.input, *item.beside), marks, strict=True) if " " in mark]
    return digest([marks, [(str(path), change_mark(path)) for path in large]])
