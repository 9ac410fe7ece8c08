"""The cells of an xlsx sheet that hold an error such as #DIV/0!, which the workbook reader gives as empty."""

import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from xml.etree import ElementTree

_ERROR = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,9})"[^<>]* t="e"[^<>]*>(?:<f[^<>]*>(?:[^<]*</f>)?)?<v>([^<]{1,40})<')


def column_number(letters: bytes) -> int:
    """A is 1."""
    return reduce(lambda total, letter: 26 * total + letter - 64, letters, 0)


def error_cells(path: Path, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Row, column and text, counted from 0. Nothing for the other kinds of workbook."""
    try:
        with zipfile.ZipFile(path) as archive:
            data = archive.read(_member(archive, sheet))
    except (zipfile.BadZipFile, KeyError, ElementTree.ParseError):
        return
    for letters, row, text in _ERROR.findall(data) if b' t="e"' in data else ():
        yield int(row) - 1, column_number(letters) - 1, text.decode(errors="replace")


def _member(archive: zipfile.ZipFile, sheet: str) -> str:
    book, links = (ElementTree.fromstring(archive.read(f"xl/{n}")) for n in ("workbook.xml", "_rels/workbook.xml.rels"))
    ids = {
        entry.get("name"): value
        for entry in book.iterfind(".//{*}sheet")
        for key, value in entry.items()
        if key.endswith("}id")
    }
    target = {link.get("Id"): link.get("Target", "") for link in links}[ids[sheet]]
    return target[1:] if target.startswith("/") else f"xl/{target}"
