"""The account of the rows that `--skip-bad` leaves out."""

import codecs
from pathlib import Path

import polars as pl

from egsa87.files.staging import REJECTS
from egsa87.formats.job import Job
from egsa87.formats.lists.writing.sinks import defused
from egsa87.formats.summary import BadRow


class Rejects:
    """The file beside `output`, which exists only if a row is added."""

    def __init__(self, output: Path) -> None:
        self.path = output.with_name(output.name + REJECTS)
        self.path.unlink(missing_ok=True)
        self.count = 0
        self.first: list[BadRow] = []

    def add(self, rows: list[BadRow]) -> None:
        if not rows:
            return
        frame = pl.DataFrame(rows, schema=["line", "code", "cause", "row"], orient="row")
        frame = frame.with_columns(defused(frame["cause"]), defused(frame["row"]))
        with self.path.open("ab") as file:
            file.write(
                (b"" if self.count else codecs.BOM_UTF8) + frame.write_csv(include_header=not self.count).encode()
            )
        self.count += len(rows)
        self.first += rows[: 100 - len(self.first)]

    def report(self, job: Job) -> None:
        """Put the account, if there is one, in the job's summary."""
        if self.count:
            job.summary.skipped = self.count
            job.summary.details["rejects"] = [row._asdict() for row in self.first]
            where = "they are listed with their causes" + ("" if job.piped else f" in {self.path.name}")
            job.notice("rejects", f"{self.count:,} of the rows could not be converted; {where}")
