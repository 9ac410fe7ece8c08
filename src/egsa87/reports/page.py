"""A report: text, tables and figures that become one self-contained HTML page.

    report = Report("Errors at control points", "survey.csv")
    report.text("743 points were compared.")
    report.table(["Point", "Error (m)"], [["107035", "0.242"]], caption="The largest errors")
    report.figure("map", figure, "Error vectors.")
    report.html()                          # or: report.save("report.html"), report.save_figures("figures", "pdf")

Every string is plain text, and is translated and escaped here. In a figure, pass users' text through `style.literal`.
"""

import base64
import io
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings, filterwarnings

import egsa87
from egsa87.errors import OptionError
from egsa87.files.staging import staged, staged_folder
from egsa87.languages import checked, in_language
from egsa87.model.status import Message
from egsa87.model.store import PathLike
from egsa87.wording import tr

if TYPE_CHECKING:
    from jinja2 import Template
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "svg", "pdf")
MAX_TABLE_ROWS = 5_000
_PAGE_DPI, _PRINT_DPI = 130, 300
_DRAWING = threading.Lock()  # matplotlib's text layout keeps caches that threads must not share


@dataclass
class Report:
    """The parts appear in the order in which they are added. `figures` holds the matplotlib figures by name."""

    title: str
    subtitle: str = ""
    lang: str = field(default="en", kw_only=True)
    """ "el" or "en". What is added with a template is said in it, in figures too."""
    compact: bool = field(default=False, kw_only=True)
    """Whether it has the small type of a document that is meant for print."""
    figures: dict[str, "Figure"] = field(default_factory=dict, init=False)
    _parts: list[dict[str, Any]] = field(default_factory=list, init=False, repr=False)

    def __post_init__(self) -> None:
        checked(self.lang)

    def heading(self, text: str) -> None:
        self._parts.append({"kind": "heading", "text": text})

    def text(self, text: str, *, strong: bool = False) -> None:
        """A paragraph; `strong` sets it apart, for a verdict."""
        self._parts.append({"kind": "text", "text": text, "strong": strong})

    def notices(self, notices: Iterable[Message]) -> None:
        self._parts += [{"kind": "notice", "text": tr("Note: {text}", text=notice.text)} for notice in notices]

    def table(
        self,
        header: Sequence[object],
        rows: Sequence[Sequence[object]],
        *,
        caption: str = "",
        align: str = "<",
        groups: Sequence[tuple[str, int]] = (),
    ) -> None:
        """`align` has "<" or ">" for each column; those it leaves out go to the right. A very long table is cut.

        `groups` are titles above the header, each with the number of columns that it spans.
        """
        left_out = max(len(rows) - MAX_TABLE_ROWS, 0)
        self._parts.append(
            {
                "kind": "table",
                "groups": groups,
                "header": list(header),
                "rows": rows[:MAX_TABLE_ROWS],
                "cut": tr("{count:,} more rows are left out here; --json gives them all.", count=left_out)
                if left_out
                else "",
                "caption": caption,
                "left": [side == "<" for side in align],
            }
        )

    def facts(self, facts: Iterable[tuple[str, str]]) -> None:
        """Labels and their values, which may have several lines."""
        self._parts.append({"kind": "facts", "facts": list(facts)})

    def rows(self, rows: Sequence[Sequence[object]], *, caption: str = "", align: str = "<") -> None:
        """A table whose first row is its header, as the terminal's tables are."""
        self.table(rows[0], rows[1:], caption=caption, align=align)

    def figure(self, name: str, figure: "Figure", caption: str) -> None:
        """`name` is the stem of the figure's file. The caption is also its alternative text."""
        from egsa87.reports.style import say_in

        say_in(figure, self.lang)
        self.figures[name] = figure
        self._parts.append({"kind": "figure", "name": name, "caption": caption})

    def html(self) -> str:
        """The page. It has no scripts and loads nothing."""
        images = {
            name: base64.b64encode(render(figure, "png", _PAGE_DPI)).decode("ascii")
            for name, figure in self.figures.items()
        }
        footer = tr("Made by egsa87 {version}.", version=egsa87.__version__)
        said = partial(in_language, lang=self.lang)
        return _template().render(report=self, parts=self._parts, images=images, footer=footer, said=said)

    def save(self, path: PathLike, *, force: bool = False) -> None:
        with staged(Path(path), force=force) as temporary:
            temporary.write_text(self.html(), encoding="utf-8", errors="replace")

    def save_figures(self, folder: PathLike, format: str = "png", *, force: bool = False) -> list[Path]:
        """Write every figure as PNG (300 dpi), SVG or PDF into a folder, which is made if need be."""
        if format not in FIGURE_FORMATS:
            raise OptionError(
                tr("figures are saved as {names}, not {format!r}", names=", ".join(FIGURE_FORMATS), format=format)
            )
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        with staged_folder(folder, force=force) as stage:
            for name, figure in self.figures.items():
                (stage / f"{name}.{format}").write_bytes(render(figure, format, _PRINT_DPI))
        return [folder / f"{name}.{format}" for name in self.figures]


def render(figure: "Figure", format: str = "png", dpi: int = _PAGE_DPI) -> bytes:
    """A figure as the content of a file. Safe to call from several threads."""
    buffer = io.BytesIO()
    with _DRAWING, catch_warnings():
        filterwarnings("ignore", "Glyph .* missing")  # a label in a script that the font lacks shows as boxes
        figure.savefig(buffer, format=format, dpi=dpi, facecolor="white", bbox_inches="tight")
    return buffer.getvalue()


@cache
def _template() -> "Template":
    from jinja2 import Environment

    source = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    return Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
