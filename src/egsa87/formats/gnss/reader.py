"""Telling a GNSS log from other files, and reading it."""

from pathlib import Path

from egsa87.errors import InputError
from egsa87.formats.gnss import nmea, rtklib
from egsa87.formats.gnss.log import Draft, Log
from egsa87.formats.instruments.record_lines import head, open_as_ascii, refuse_large
from egsa87.formats.rejects import refusal
from egsa87.wording import tr


def is_log(path: Path) -> bool:
    """Whether the file starts like NMEA or an RTKLIB solution. Its ending plays no part: controllers use .pos too."""
    start = head(path)
    return rtklib.recognises(start) or nmea.recognises(start)


def read_log(path: Path, *, skip_bad: bool = False, name: str | None = None) -> Log:
    """Read a log; `name` is how messages call the file.

    A damaged position record raises `BadRowsError`, or with `skip_bad` goes into `Log.bad_rows`. Epochs with no fix
    are counted and left out. Whether the positions are in Greece is for the Transformer to say.
    """
    name = name or str(path)
    refuse_large(path, name)
    log = _parsed(path, name).finished()
    if log.bad_rows and not (skip_bad and log.x.size):
        raise refusal(name, log.bad_rows, complete=True, advice=log.x.size > 0)
    if not log.x.size:
        if log.no_fix:
            cause = tr("none of its {count:,} epochs has a fix", count=log.no_fix)
        else:
            cause = tr("it holds no GGA, GNS or RMC sentences") if log.kind == "NMEA" else tr("it holds no solutions")
        raise InputError(tr("{name}: no positions, because {cause}", name=name, cause=cause), code="no-positions")
    return log


def _parsed(path: Path, name: str) -> Draft:
    start = head(path)
    with open_as_ascii(path) as lines:
        if rtklib.recognises(start):
            return rtklib.parse(lines, name)
        if nmea.recognises(start):
            sentence = nmea.best_sentence(lines)
            lines.seek(0)
            return nmea.parse(lines, name, sentence)
    raise InputError(tr("{name}: neither NMEA sentences nor an RTKLIB solution (.pos)", name=name), code="not-a-log")
