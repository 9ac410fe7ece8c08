"""The flags that say where the result of an analysis goes."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from egsa87 import extras
from egsa87.cli import flags
from egsa87.cli.console import say
from egsa87.cli.language import language
from egsa87.errors import InputError, OptionError
from egsa87.files.staging import refuse_existing
from egsa87.wording import tr

if TYPE_CHECKING:
    from egsa87.reports.page import Report


def check_report(path: Path, force: bool, made: Path | None = None) -> None:
    """Refuse before the work what saving would refuse after it. `made` is a folder that the command will make."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise OptionError(
            tr("--report writes HTML, so name it FILE.html, not {name}. A browser prints it as PDF", name=path.name)
        )
    refuse_existing(path, force)
    if not path.parent.is_dir() and path.parent != made:
        raise InputError(tr("the folder {parent} does not exist", parent=path.parent), code="no-folder")


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """What can be refused early is refused on construction, before any work is done."""

    as_json: flags.Json = False
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a self-contained report with its figures.")
    ] = None
    figures: Annotated[Path | None, typer.Option(metavar="DIR", help="Save the figures in this folder.")] = None
    figure_format: Annotated[Literal["png", "svg", "pdf"], typer.Option(help="The format of --figures.")] = "png"
    force: flags.Force = False

    def __post_init__(self) -> None:
        if self.report or self.figures:
            extras.require("analysis", tr("drawing a report"))
        if self.figures is None and self.figure_format != "png":
            raise OptionError(tr("--figure-format needs --figures DIR"))
        if self.figures and self.figures.exists() and not self.figures.is_dir():
            raise InputError(
                tr("--figures needs a folder, and {figures} is a file", figures=self.figures), code="exists"
            )
        if self.report:
            if self.report.suffix.lower() in (".png", ".svg", ".pdf"):
                raise OptionError(
                    tr(
                        "--report writes HTML, so name it FILE.html; for {report} see --figures",
                        report=self.report.name,
                    )
                )
            check_report(self.report, self.force, self.figures)

    def save(self, draw: Callable[[str], "Report"]) -> None:
        """Draw only if asked, as matplotlib is slow to import. The figures go first: only they can still be refused."""
        if not (self.report or self.figures):
            return
        report = draw(language())
        if self.figures:
            paths = report.save_figures(self.figures, self.figure_format, force=self.force)
            say(
                tr(
                    "Wrote {names} in {figures}",
                    names=", ".join(path.name for path in paths) or tr("no figures"),
                    figures=self.figures,
                )
            )
        if self.report:
            report.save(self.report, force=self.force)
            say(tr("Wrote {path}", path=self.report))
