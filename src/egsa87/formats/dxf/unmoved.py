"""Entities that cannot be moved. They refuse the drawing; under `skip_bad` a file beside the output lists them."""

import csv
import re

from egsa87.files.staging import REJECTS
from egsa87.formats.dxf.drawing import Drawing, Record
from egsa87.formats.job import Job
from egsa87.formats.summary import BadRow, BadRowsError
from egsa87.model.status import Message

_NAMED = 10
_ROWS_IN_ERROR = 100


def some(names: list[str], separator: str = "; ") -> str:
    """The first few of what may be thousands."""
    more = [f"and {len(names) - _NAMED:,} more"] if len(names) > _NAMED else []
    return separator.join(names[:_NAMED] + more)


class Unmoved:
    def __init__(self, job: Job, drawing: Drawing) -> None:
        self._job, self._drawing = job, drawing
        self._found: list[tuple[Record, Message]] = []

    def add(self, record: Record, cause: Message) -> None:
        self._found.append((record, cause))

    def settle(self, fate: str) -> None:
        """Refuse the drawing or report. `fate` is what `skip_bad` does with them, such as "left out"."""
        if not self._found:
            return
        job, drawing = self._job, self._drawing
        self._found.sort(key=lambda found: found[0].start)
        count = f"{len(self._found):,} of {len(drawing.model):,} entities cannot be moved"
        names = [f"{drawing.tags.place(r.start)}: {drawing.label(r)}: {cause.text}" for r, cause in self._found]
        listing = "\n  " + some(names, "\n  ")
        nothing_moved = len(self._found) == len(drawing.model)
        if nothing_moved or not job.options.skip_bad:
            remedy = "" if nothing_moved else f"\nWith --skip-bad the rest is converted, and these are {fate}"
            bad = self._found[:_ROWS_IN_ERROR]
            rows = tuple(BadRow(drawing.tags.line(r.start), *cause, drawing.label(r)) for r, cause in bad)
            raise BadRowsError(f"{job.name}: {count}:{listing}{remedy}", rows, code="bad-entities")
        job.summary.skipped = len(self._found)
        job.notice("entities-skipped", f"{count}, and are {fate}; {self._write_list()} lists them:{listing}")

    def _write_list(self) -> str:
        drawing, output = self._drawing, self._job.output
        path = output.with_name(output.name + REJECTS)
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["byte" if drawing.tags.binary else "line", "type", "handle", "layer", "cause"])
            for record, cause in self._found:
                cells = (record.kind, drawing.text(record.raw(5)), drawing.text(record.raw(8)), cause.text)
                # A spreadsheet would run a layer named =1+1.
                writer.writerow([drawing.tags.line(record.start), *(re.sub(r"^(?=[=+@-])", "'", c) for c in cells)])
        return path.name
