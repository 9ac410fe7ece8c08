"""A table that holds no positions, in the forms that lists have."""

from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from egsa87.errors import InputError
from egsa87.formats.lists.detection.clues import check_options
from egsa87.formats.lists.detection.headers import header_names
from egsa87.formats.lists.detection.preamble import usual_width
from egsa87.formats.lists.reader import open_source
from egsa87.formats.lists.tables.cells import Row
from egsa87.formats.lists.tables.numbers import MARKS, NumberForm, is_number, read_number
from egsa87.formats.lists.tables.sources import Source, is_comment
from egsa87.formats.options import Options
from egsa87.wording import tr

_DEFAULTS = Options()


@dataclass(frozen=True)
class Table:
    """Its rows are equally long; `header` is empty if there is none."""

    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    numbers: NumberForm

    def number(self, text: str) -> float:
        """The value of a cell, with the table's decimal mark. Anything else raises `InputError`."""
        return self.numbers.parse(text.strip())


def read_table(path: Path, options: Options = _DEFAULTS, *, name: str | None = None) -> Table:
    """Read any table in the forms that lists have, without its titles, comments and empty rows."""
    check_options(options)
    source = open_source(path, options, name or str(path))
    with closing(source.blocks(max(len(row.cells) for row in source.sample))) as blocks:
        every = (row for block in blocks for row in block.rows())
        rows = [row for row in every if any(map(str.isalnum, row.text)) and not is_comment(row)]
    if not rows:
        raise InputError(tr("{source} is empty", source=source.name), code="empty")
    header, rows = _table_header(source, rows)
    width = max([len(header), *(row.width for row in rows)])
    return Table(
        header and header + [""] * (width - len(header)),
        [[row.cell(column) for column in range(width)] for row in rows],
        [row.line for row in rows],
        _table_numbers(source, rows, options),
    )


def _table_header(source: Source, rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header is the row above the first with numbers, or the first row of a table with none."""
    usual = usual_width(rows[len(rows) // 2 :])
    wide = [index for index, row in enumerate(rows) if row.width >= min(usual, 2)]
    start = next((index for index in wide if any(map(is_number, rows[index].cells))), wide[0] + 1)
    if start == wide[0] or start - 1 not in wide:
        return [], rows[start:]
    names = header_names(rows[start - 1], source.separator, (usual,))
    return names[: Row(0, names, "").width], rows[start:]


def _table_numbers(source: Source, rows: list[Row], options: Options) -> NumberForm:
    if source.dialect is None:
        return NumberForm(mixed=True)
    cells = [cell for row in rows[:1000] for cell in row.cells]
    fits = {mark: [read_number(cell, mark) is not None for cell in cells] for mark in MARKS}
    sure = Counter("." if point else "," for point, comma in zip(*fits.values(), strict=True) if point != comma)
    seen = Counter(mark for mark in MARKS for cell in cells if mark in cell and is_number(cell))
    return NumberForm(options.decimal or max(MARKS, key=(sure or seen).__getitem__), sure=bool(options.decimal))
