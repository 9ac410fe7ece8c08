"""Patterns such as *.grd, which the shells of Windows pass on as they are."""

import glob
import os
import re
from itertools import takewhile
from pathlib import Path

_WILDCARD = re.compile(r"[*?[]")


def is_pattern(name: str | Path) -> bool:
    """A file that has brackets in its name is not one."""
    return _WILDCARD.search(str(name)) is not None and not os.path.lexists(name)


def matching(pattern: Path) -> tuple[Path, list[Path]]:
    """The folder in which the pattern starts, and what it matches, in order."""
    fixed = list(takewhile(lambda part: not _WILDCARD.search(part), pattern.parts))
    while len(fixed) < len(pattern.parts) - 1 and Path(*pattern.parts[: len(fixed) + 1]).is_dir():
        fixed.append(pattern.parts[len(fixed)])  # a real folder with brackets in its name
    base, rest = Path(*fixed).expanduser(), str(Path(*pattern.parts[len(fixed) :]))
    return base, [base / name for name in sorted(glob.glob(rest, root_dir=base, recursive=True))]  # noqa: PTH207


def expanded(*names: str | Path) -> list[Path]:
    """As a POSIX shell would: a pattern that matches nothing stays, and is refused later as a missing file."""
    return [path for name in names for path in (is_pattern(name) and matching(Path(name))[1]) or [Path(name)]]
