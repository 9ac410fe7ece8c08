"""The flags that save an analysis as a report and as figures.

def command(..., report: reporting.ReportFile = None, figures: reporting.Figures = None,
            figure_format: reporting.FigureFormat = "png", force: flags.Force = False):
    outputs = reporting.Outputs(report, figures, figure_format, force)   # refuses before any work is done
    result = ...
    if outputs.wanted:
        from egsa87.reports.some_analysis import some_report             # matplotlib is slow to import

        outputs.save(some_report(result))
"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from egsa87 import extras
from egsa87.cli.console import say
from egsa87.errors import InputError, OptionError
from egsa87.files.staging import refuse_existing

if TYPE_CHECKING:
    from egsa87.reports.page import Report

ReportFile = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Write a self-contained report with its figures.")
]
Figures = Annotated[Path | None, typer.Option("--figures", metavar="DIR", help="Save the figures in this folder.")]
FigureFormat = Annotated[Literal["png", "svg", "pdf"], typer.Option("--figure-format", help="The format of --figures.")]


@dataclass(frozen=True)
class Outputs:
    """Where the report and the figures go. What can be refused early is refused on construction."""

    report: Path | None
    figures: Path | None
    figure_format: str = "png"
    force: bool = False

    def __post_init__(self) -> None:
        if self.wanted:
            extras.require("analysis", "drawing a report")
        if self.figures is None and self.figure_format != "png":
            raise OptionError("--figure-format needs --figures DIR")
        if self.figures and self.figures.exists() and not self.figures.is_dir():
            raise InputError(f"--figures needs a folder, and {self.figures} is a file", code="exists")
        if self.report:
            if self.report.suffix.lower() not in (".html", ".htm"):
                raise OptionError(f"--report writes HTML, so name it FILE.html; for {self.report.name} see --figures")
            refuse_existing(self.report, self.force)
            if not self.report.parent.is_dir() and self.report.parent != self.figures:
                raise InputError(f"the folder {self.report.parent} does not exist", code="no-folder")

    @property
    def wanted(self) -> bool:
        return self.report is not None or self.figures is not None

    def save(self, report: "Report") -> None:
        """The figures go first: only they can still be refused, and then nothing is written."""
        if self.figures:
            paths = report.save_figures(self.figures, self.figure_format, force=self.force)
            say(f"Wrote {', '.join(path.name for path in paths) or 'no figures'} in {self.figures}")
        if self.report:
            report.save(self.report, force=self.force)
            say(f"Wrote {self.report}")
