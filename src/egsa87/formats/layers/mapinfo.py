"""MapInfo TAB and MIF, for reading.

GDAL gets a header of our own making, which names no other file and no character set: the one that a file states is
often wrong, so the text is decoded here.
"""

import re
import struct
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from egsa87.errors import InputError, OptionError
from egsa87.files import encodings
from egsa87.files.refusals import damaged
from egsa87.files.scratch import new_folder
from egsa87.files.side_files import first_beside
from egsa87.formats.job import Job
from egsa87.formats.layers import gdal, mid_numbers, table_text
from egsa87.formats.layers.layer import Layer, checked_count
from egsa87.wording import tr

_HEADER_BYTES = 2**20
_FLAGS = re.IGNORECASE | re.MULTILINE
_CHARSET = re.compile(rb'^\s*!?charset\s+"?(\w+)"?', _FLAGS)
_CHARSETS = {
    "windowsgreek": "cp1253",
    "windowslatin1": "cp1252",
    "windowslatin2": "cp1250",
    "windowscyrillic": "cp1251",
    "windowsturkish": "cp1254",
    "utf": "utf-8",
}
_TAB_TYPE = re.compile(rb'^\s*Type\s+"?(NATIVE|LINKED|DBF)\b', _FLAGS)
_TAB_FIELDS = re.compile(rb"^\s*Fields\s+(\d{1,4})\s*?\n", _FLAGS)
_MIF_OBJECT = re.compile(
    rb"^[ \t]*(?:(none|point|p?line|region|arc|text|(?:round)?rect|ellipse|multipoint)\b|collection\s+(\d{1,9}))",
    _FLAGS,
)
_MIF_DATA = re.compile(rb"^\s*Data\s*?$", _FLAGS)


def read(job: Job, scratch: Path) -> list[Layer]:
    folder = new_folder(scratch)
    with job.input.open(encoding="latin-1") as file:  # as text, so that lines may end in any way
        start = file.read(_HEADER_BYTES).encode("latin-1")
    if job.input.suffix.lower() == ".mif":
        path, codec, rows, types = _from_mif(job, start, folder)
    else:
        (path, codec, rows), types = _from_tab(job, start, folder), {}
    (layer,) = gdal.read(job, path, "MapInfo File")
    layer = replace(layer, name=job.input.stem, metadata={})
    layer = gdal.checked_text(job, layer, codec.upper(), recode=codec != "utf-8")
    return [checked_count(job, mid_numbers.with_numbers(layer, types), rows)]


def _from_tab(job: Job, start: bytes, folder: Path) -> tuple[Path, str, int]:
    kind, fields = _TAB_TYPE.search(start), _TAB_FIELDS.search(start)
    if not (kind and fields) or re.search(rb'\\IsSeamless"\s*=\s*"TRUE', start, _FLAGS):
        raise InputError(
            tr(
                "{name} is a MapInfo view, raster or link, which only points to other files; convert those",
                name=job.name,
            ),
            code="points-elsewhere",
        )
    ending = ".dbf" if kind[1].upper() == b"DBF" else ".dat"
    table = gdal.bring(_part(job, ending), folder / f"in{ending}")
    for part in (".map", ".id"):
        gdal.bring(_part(job, part), folder / f"in{part}")
    rows = _rows(job, table)
    lines = [line for line in start[fields.end() :].splitlines() if line.strip()][: int(fields[1])]
    names = b"\n".join(re.sub(rb"(?i)\s+Index\s+\d+\s*;", b" ;", line) for line in lines)
    codec = _codec(job, start, table_text.words_in([names]) + table_text.dbf_words(table))
    kind_name = "DBF" if ending == ".dbf" else "NATIVE"
    head = f'!table\n!version 900\n!charset Neutral\n\nDefinition Table\nType {kind_name} Charset "Neutral"\n'
    (folder / "in.tab").write_bytes(f"{head}Fields {int(fields[1])}\n{names.decode(codec, 'replace')}\n".encode())
    return folder / "in.tab", codec, rows


def _rows(job: Job, table: Path) -> int:
    """Those that are not marked as deleted."""
    with table.open("rb") as file:
        rows, start, width = struct.unpack_from("<IHH", file.read(32).ljust(32, b"\0"), 4)
        if start < 32 or not width or table.stat().st_size < start + rows * width:
            raise damaged(
                job.name, tr("its {ending} is too short for its {rows:,} rows", ending=table.suffix, rows=rows)
            )
        places = table.with_suffix(".id").read_bytes()
        if places[4 * rows :].strip(b"\0"):
            raise damaged(job.name, tr("it has more objects than its {rows:,} rows", rows=rows))
        if len(places) < 4 * rows:
            raise damaged(job.name, tr("its {ending} is too short for its {rows:,} rows", ending=".id", rows=rows))
        file.seek(start)
        blocks = (file.read(min(rows - first, 256) * width) for first in range(0, rows, 256))
        return sum(int(np.count_nonzero(np.frombuffer(block[::width], np.uint8) != ord("*"))) for block in blocks)


def _from_mif(job: Job, start: bytes, folder: Path) -> tuple[Path, str, int, dict[int, pa.DataType]]:
    data = _MIF_DATA.search(start)
    if not data:
        raise InputError(tr("{name} is not a MapInfo MIF: it has no Data section", name=job.name), code="wrong-format")
    head, rows = start[: data.end()].removeprefix(b"\xef\xbb\xbf"), None
    words = table_text.words_in([head])
    if stated := re.search(rb"^\s*Columns\s+0*([1-9]\d*)", head, _FLAGS):
        words += table_text.text_words(_part(job, ".mid"))
        rows = _copy_rows(_part(job, ".mid"), folder / "in.mid", one_column=stated[1] == b"1")
    codec, objects = _codec(job, head, words), Counter[bytes]()
    header = _CHARSET.sub(b'Charset "Neutral"', head).decode(codec, "replace")
    header, types = mid_numbers.doubtful_as_text(job, header, folder / "in.mid") if stated else (header, {})
    with job.input.open(encoding="latin-1") as old, (folder / "in.mif").open("wb") as new:
        new.write(header.encode())
        old.read(data.end())
        for text in iter(partial(old.read, _HEADER_BYTES), ""):
            new.write(block := (text + old.readline()).encode("latin-1"))
            for kind, parts in _MIF_OBJECT.findall(block):
                objects[kind.lower() or b"collection"] += 1 - int(parts or 0)  # its parts look like objects
    if rows and objects.total() not in rows:
        cause = tr("it has {objects:,} objects, but its .mid has {rows:,} rows", objects=objects.total(), rows=rows[0])
        raise damaged(job.name, cause)
    if objects[b"text"]:
        job.notice("left-out", tr("MapInfo's text objects become points, without their text"))
    return folder / "in.mif", codec, objects.total(), types


def _copy_rows(path: Path, copy: Path, *, one_column: bool) -> range:
    """Without a byte-order mark. Returns how many there may be: an empty line is a row only of one column.

    A line may also end inside quotes.
    """
    filled = empty = 0
    quoted = False
    with path.open(encoding="latin-1") as old, copy.open("w", encoding="latin-1") as new:
        for line in old:
            line = line if filled else line.removeprefix("\xef\xbb\xbf")
            if quoted or line.strip(" \n\x1a"):
                quoted ^= line.count('"') % 2 == 1
                filled += not quoted
                new.write(line)
            elif one_column:
                empty += 1
                new.write('""\n')
    return range(filled, filled + empty + 1)


def _part(job: Job, ending: str) -> Path:
    if path := first_beside(job.input, ending):
        return path
    raise InputError(
        tr(
            "{name}: {part} must be with it. A MapInfo table is several files; keep them in one folder",
            name=job.name,
            part=job.input.stem + ending,
        ),
        code="missing-part",
    )


def _codec(job: Job, head: bytes, words: bytes) -> str:
    if job.options.encoding:
        return encodings.codec_named(job.options.encoding)
    stated = found[1].decode().lower() if (found := _CHARSET.search(head)) else "neutral"
    with suppress(OptionError):  # "Neutral" claims nothing
        claimed = encodings.codec_named(_CHARSETS.get(stated) or stated.removeprefix("codepage"))
        return table_text.settled(job, job.name, words, claimed)
    return encodings.likeliest_encoding(words, western=True)
