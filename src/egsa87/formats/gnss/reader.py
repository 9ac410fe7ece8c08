"""Telling a GNSS log from other files, and reading it."""

import io
from pathlib import Path

from egsa87.errors import InputError
from egsa87.files.encodings import marked_codec
from egsa87.formats.gnss import nmea, rtklib
from egsa87.formats.gnss.log import Log
from egsa87.formats.rejects import refusal
from egsa87.wording import tr

MAX_FILE_BYTES = 2**30  # a day of every sentence at 10 Hz has about 0.9 GB
_HEAD_BYTES = 2**16


def is_log(path: Path) -> bool:
    """Whether the file starts like NMEA or an RTKLIB solution. Its ending plays no part: controllers use .pos too."""
    head = _head(path)
    return rtklib.recognises(head) or nmea.recognises(head)


def read_log(path: Path, *, skip_bad: bool = False, name: str | None = None) -> Log:
    """Read a log; `name` is how messages call the file.

    A damaged position record raises `BadRowsError`, or with `skip_bad` goes into `Log.bad_rows`. Epochs with no fix
    are counted and left out. Whether the positions are in Greece is for the Transformer to say.
    """
    name = name or str(path)
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(
            tr(
                "{name}: over the limit of {max_file_bytes:,} MB for a GNSS log",
                name=name,
                max_file_bytes=MAX_FILE_BYTES >> 20,
            ),
            code="too-large",
        )
    head = _head(path)
    if not (rtklib.recognises(head) or nmea.recognises(head)):
        raise InputError(
            tr("{name}: neither NMEA sentences nor an RTKLIB solution (.pos)", name=name), code="not-a-log"
        )
    with _open(path) as lines:
        draft = (rtklib.parse if rtklib.recognises(head) else nmea.parse)(lines, name)
    log = draft.finished()
    if log.bad_rows and not (skip_bad and log.x.size):
        raise refusal(name, log.bad_rows, complete=True, advice=log.x.size > 0)
    if not log.x.size:
        records = "GGA sentences" if log.kind == "NMEA" else "solutions"
        cause = (
            tr("none of its {no_fix:,} epochs has a fix", no_fix=log.no_fix)
            if log.no_fix
            else tr("it holds no {records}", records=records)
        )
        raise InputError(tr("{name}: no positions, because {cause}", name=name, cause=cause), code="no-positions")
    return log


def _open(path: Path) -> io.TextIOWrapper:
    """The records are ASCII. Latin-1 lets comments in any code page, and a receiver's binary messages, pass by."""
    with path.open("rb") as file:
        start = file.read(512)
    even, odd = (start[first::2].count(0) > 0.45 * len(start) for first in (0, 1))
    unmarked = "latin-1" if even == odd else "utf-16-be" if even else "utf-16-le"
    return path.open(encoding=marked_codec(path) or unmarked, errors="replace")


def _head(path: Path) -> list[str]:
    with _open(path) as file:
        return [line.strip() for line in file.read(_HEAD_BYTES).split("\n") if line.strip()]
