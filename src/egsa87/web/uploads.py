"""Uploaded files live in a folder of their own, under safe names, for one request."""

import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Self

from egsa87.web.refusals import SCRATCH_PREFIX, Refusal
from egsa87.wording import tr

_LONGEST_NAME = 180  # bytes: file systems take 255, and outputs add to it
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def safe_name(name: str) -> str:
    """A plain file name: no folder, no Windows device, and nothing that GDAL or a glob reads as syntax."""
    name = re.split(r"[/\\]", unicodedata.normalize("NFC", name))[-1]
    name = re.sub(r"[^\w .()-]", "_", name).lstrip(". -").rstrip(". ") or "input"
    # The ending is kept whole, with its two parts in "map.png.aux.xml".
    ending = next(iter(re.findall(r"(?:\.[A-Za-z0-9]{1,8}){1,3}$", name)), "")
    stem = name.removesuffix(ending).encode()[:_LONGEST_NAME].decode(errors="ignore")
    return ("_" if _DEVICE.match(name) else "") + stem + ending


def new_file(folder: Path, name: str) -> Path:
    """Where a file of that untrusted name goes."""
    path = folder / safe_name(name)
    if path.exists():
        raise Refusal(422, "same-name", tr("two files are called {name}", name=path.name))
    return path


class Scratch:
    """A request's folder, which is deleted on leaving the `with` block."""

    def __init__(self) -> None:
        self._root = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX))
        self.size = 0
        """The bytes received."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.delete()

    def delete(self) -> None:
        shutil.rmtree(self._root, ignore_errors=True)

    def folder(self, name: str) -> Path:
        folder = self._root / name
        folder.mkdir(exist_ok=True)
        return folder

    def save(self, files: Iterable[tuple[str, IO[bytes]]], folder: str = "in") -> list[Path]:
        """Files that belong together go into one folder, so that a Shapefile finds its parts."""
        paths = []
        for name, content in files:
            paths.append(new_file(self.folder(folder), name))
            with paths[-1].open("wb") as file:
                shutil.copyfileobj(content, file, 2**20)
                self.size += file.tell()
        return paths
