"""The record in an output folder: which input and options each output was made from, and what it looked like.

It is JSON Lines and only grows, so that an interrupted run loses at most its last line.
"""

import hashlib
import json
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from egsa87.errors import InputError
from egsa87.wording import tr

RECORD_NAME = ".egsa87-batch.jsonl"
RECORD_FORMAT = 1
_HASHED_BYTES = 16 * 2**20
_END_BYTES = 2**20
_HAS_CHANGE_TIME = sys.platform != "win32"  # there, st_ctime is the time of creation


def fingerprint(path: Path) -> str:
    """A hash of the content; for a large file, of its two ends, size and time. Empty if there is no such file."""
    if not path.is_file():
        return ""
    stat = path.stat()
    with path.open("rb") as file:
        if stat.st_size <= _HASHED_BYTES:
            return hashlib.sha256(file.read()).hexdigest()
        start = file.read(_END_BYTES)
        file.seek(-_END_BYTES, 2)
        return f"{hashlib.sha256(start + file.read()).hexdigest()} {stat.st_size} {stat.st_mtime_ns}"


def change_mark(path: Path) -> int | str:
    """Differs after any edit: the time of the last change where the system keeps one, or else a hash of it all."""
    if _HAS_CHANGE_TIME:
        return path.stat().st_ctime_ns
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(json.dumps(list(parts), default=str).encode()).hexdigest()


@dataclass(frozen=True)
class Entry:
    output: str
    """Within the folder, with forward slashes."""
    input: str
    content: str
    """The digest of the input and its side files."""
    settings: str
    """The digest of the options."""
    large: bool
    files: dict[str, str]
    """The fingerprint of the output and of each file beside it, by name."""
    rows_left_out: int


class Record:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / RECORD_NAME
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        lines = self._path.read_bytes().splitlines() if self._path.is_file() else []
        for entry in filter(None, map(self._parse, lines)):
            self._entries[entry.output].append(entry)

    def _parse(self, line: bytes) -> Entry | None:
        """A damaged line vouches for nothing: its output is then somebody else's file."""
        try:
            fields = json.loads(line)
            if (version := fields.pop("format")) <= RECORD_FORMAT:
                entry = Entry(**fields)
                return entry if isinstance(entry.files, dict) and Path(entry.output).name in entry.files else None
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return None
        raise InputError(
            tr("{path} has format {version}, which needs a newer version of egsa87", path=self._path, version=version),
            code="format",
        )

    def add(self, entry: Entry) -> None:
        with self._path.open("a", encoding="ascii") as file:
            file.write("\n" + json.dumps({"format": RECORD_FORMAT, **asdict(entry)}))  # a cut line ends here
        self._entries[entry.output].append(entry)

    def large(self, settings: str) -> bool | None:
        """Which path earlier runs with these settings took, if there were any."""
        entries = (entry for entries in self._entries.values() for entry in entries)
        return next((entry.large for entry in entries if entry.settings == settings), None)

    def done(self, output: Path, content: str, settings: str) -> Entry | None:
        """The entry by which the output is there, unchanged, and made from this content with these settings."""
        place = (self._folder / output).parent
        for entry in reversed(self._entries.get(output.as_posix(), [])):
            same = (entry.content, entry.settings) == (content, settings)
            if same and all(fingerprint(place / name) == mark for name, mark in entry.files.items()):
                return entry
        return None

    def own_files(self, output: Path, input: Path) -> set[Path]:
        """The files that an earlier run made from this input, and that nobody has changed since."""
        place = (self._folder / output).parent
        entries = [entry for entry in self._entries.get(output.as_posix(), []) if entry.input == str(input)]
        made = {(name, str(mark)) for entry in entries for name, mark in entry.files.items() if Path(name).name == name}
        return {place / name for name, mark in made if mark and fingerprint(place / name) == mark}
