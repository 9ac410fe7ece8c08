"""One conversion of one file: what every format is handed, and where it reports."""

from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from egsa87.errors import OptionError
from egsa87.formats.options import Options
from egsa87.formats.summary import Summary
from egsa87.model.download import Progress
from egsa87.model.notices import COULD_BE_UTM, describe_method, notices_for
from egsa87.model.status import FIRST_FAILURE, Message, Status
from egsa87.model.systems import System, get_system
from egsa87.model.transformer import Transformer

LARGE_INPUT_BYTES = 8 * 2**20
"""From this size on, a job repays the fast path's start-up."""


class Job:
    """A format's `convert(job)` reads `job.input` and writes `job.output`.

    `output` lies in an empty staging folder. Whatever is written there is moved into place if the function
    returns, and deleted if it raises. `piped` is true if the output goes on to standard output.
    """

    def __init__(
        self,
        input: Path,
        output: Path,
        options: Options,
        *,
        name: str | None = None,
        progress: Progress | None = None,
        piped: bool = False,
        large: bool | None = None,
    ) -> None:
        self.input = input
        self.output = output
        self.options = options
        self.name = name or str(input)
        """What messages call the input."""
        self.piped = piped
        self.progress: Progress = progress or (lambda done, total: None)
        self.summary = Summary(self.name)
        self.large = input.stat().st_size >= LARGE_INPUT_BYTES if large is None else large
        self.model = None
        source, to = options.source, options.to or ("egsa87" if options.repair else None)
        if options.model is not None:
            from egsa87.model.fitted import as_model

            self.model = as_model(options.model)
            source, to = self.model.ends(source, to, inverse=options.inverse)
        elif options.inverse:
            raise OptionError("--inverse goes with --model; otherwise name the target with --to")
        if to is None:
            raise OptionError("name the target system with --to, for example --to egsa87")
        resolve = self.model.system if self.model else get_system
        self.source: System | None = resolve(source) if source else None
        """The system that the user named, if any."""
        self.target: System = resolve(to)
        self._used: dict[tuple[int, bool], tuple[Transformer, set[Status]]] = {}
        self._counts: Counter[Status] = Counter()

    def transformer(self, source: System, *, told_by: str, heights: str, region: str | None = None) -> Transformer:
        """The job's Transformer from `source`. `heights` is the format's default; `told_by` is as in `Summary`."""
        options = self.options
        default = "keep" if options.repair or (self.model and not self.model.crosses_datums) else heights
        if default == "keep" and "geocentric" in (source.form, self.target.form):
            default = "ellipsoidal"
        self.summary.source_told_by = told_by
        return Transformer(
            source,
            self.target,
            options.method,
            region or options.region,
            options.heights or default,
            options.grid_dir,
            options.geoid,
            repair=options.repair,
            model=self.model,
            threads=options.threads,
        )._pinned(large=self.large)

    def count(
        self, transformer: Transformer, status: NDArray[np.uint8], *, with_heights: bool, points: bool = True
    ) -> None:
        """Record converted points. The summary's counts, accuracy and standard notices follow from these calls.

        `points` is false for positions that the user would not count as points, such as those of a raster.
        """
        _, seen = self._used.setdefault((id(transformer), with_heights), (transformer, set()))
        for code in range(FIRST_FAILURE):
            if number := int(np.count_nonzero(status == code)):
                seen.add(Status(code))
                if points:
                    self._counts[Status(code)] += number

    def notice(self, code: str, text: str) -> None:
        """Tell the user something, once."""
        if Message(code, text) not in self.summary.notices:
            self.summary.notices.append(Message(code, text))

    def finish(self) -> Summary:
        summary = self.summary
        summary.counts = {str(status): number for status, number in sorted(self._counts.items())}
        summary.target = self.target.name
        summary.source = " and ".join(dict.fromkeys(used.source for used, _ in self._used.values()))
        ways = dict(describe_method(*used) for used in self._used.values())
        summary.how, summary.accuracy = " and by ".join(ways), max(ways.values(), default=0.0)
        repaired = self.options.repair is not None
        if summary.source_told_by == "numbers" and summary.source == summary.target == "egsa87" and not repaired:
            self.notice(*COULD_BE_UTM)
        for (_, with_heights), (transformer, statuses) in self._used.items():
            for notice in notices_for(transformer, statuses, with_heights=with_heights):
                self.notice(*notice)
        return summary
