"""One file's conversion or inspection: what every format is handed, and where it reports."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING

from egsa87.errors import InputError, OptionError
from egsa87.files.side_files import REJECTS, is_geodatabase
from egsa87.formats.evidence import Evidence
from egsa87.formats.options import Options, resolved
from egsa87.formats.rejects import Rejects
from egsa87.formats.summary import Summary
from egsa87.formats.table import Format, format_of, format_to_write
from egsa87.formats.witness import Witness
from egsa87.model.progress import Progress
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.wording import tr

if TYPE_CHECKING:
    from egsa87.formats.mover import Mover


class Job(ABC):
    """`output` lies in an empty staging folder, whose files are moved into place if the job succeeds.

    `lang` is that of the causes in the file of rejects.
    A job with no output only reads. `piped` is true if the output goes on to standard output.
    `formats` are those read and written by a caller that holds the data itself, as QGIS does; then no file is opened.
    """

    def __init__(
        self,
        input: Path,
        output: Path | None,
        options: Options,
        *,
        name: str | None = None,
        progress: Progress | None = None,
        piped: bool = False,
        witness: Witness | None = None,
        lang: str = "en",
        learnt: frozenset[tuple[str, str]] = frozenset(),
        formats: tuple[Format, Format] | None = None,
    ) -> None:
        self.name = name or str(input)
        """What messages call the input."""
        if not (formats or input.is_file() or is_geodatabase(input)):
            cause = (
                tr("{name} is a folder", name=self.name)
                if input.is_dir()
                else tr("{name} does not exist", name=self.name)
            )
            raise InputError(cause, code="no-file")
        self.input, self._output, self.options, self.piped = input, output, options, piped
        self.learnt = learnt
        """What earlier starts of this job found out about its region."""
        self.progress: Progress = progress or (lambda done, total: None)
        self.model, self.source, self.to = resolved(options)
        """`source` and `to` are the systems that the user named, if any."""
        self.reads: Format = formats[0] if formats else format_of(input)
        named = format_to_write(output, self.reads, options.format, piped=piped) if output else None
        self.writes = formats[1] if formats else named
        self.summary, self.witness, self._lang = Summary(self.name), witness, lang
        self.start()

    def start(self) -> None:
        """Begin the account of what is converted, or begin it again."""
        if self.witness:
            self.witness.start(self)
        path = self._output and self._output.with_name(self._output.name + REJECTS)
        self.rejects = Rejects(self.name, self.reads.kind, skip=self.options.skip_bad, path=path, lang=self._lang)

    @property
    def output(self) -> Path:
        assert self._output
        return self._output

    @property
    def target(self) -> System:
        if self.to is None:
            raise OptionError(tr("name the target system with --to, for example --to egsa87"))
        return self.to

    @abstractmethod
    def place(self, evidence: Evidence) -> "Mover":
        """Have the pipeline decide what the coordinates are, and get what moves them."""

    def notice(self, code: str, text: str) -> None:
        """Tell the user something, once."""
        if Message(code, text) not in self.summary.notices:
            self.summary.notices.append(Message(code, text))

    def unused(self, *options: str) -> None:
        """Say of each of these options, if it was given, that it has no effect."""
        for option in options:
            if (value := getattr(self.options, option)) is not None and value is not False:
                self.notice("unused-option", tr("--{flag} has no effect on this job", flag=option.replace("_", "-")))
