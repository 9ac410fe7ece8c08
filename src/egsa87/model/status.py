"""What is said about a point: its status, and why it was refused."""

from enum import IntEnum
from typing import NamedTuple


class Status(IntEnum):
    """One byte a point in arrays. `str()` gives the name that files carry."""

    OFFICIAL = 0
    KASTELLORIZO = 1
    APPROXIMATE = 2
    OUTSIDE = 3
    INVALID = 4

    def __str__(self) -> str:
        return self.name.lower()

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)


FIRST_FAILURE = int(Status.OUTSIDE)
"""A status at or above this has no coordinates."""


class Message(NamedTuple):
    """A notice or a cause: a code for programs, and English text, which `in_language` can say in Greek."""

    code: str
    text: str


WARNINGS_OF_POINTS = ("earthquake", "beyond-sheet", "sheet-border", "centre-in-doubt", "sheets-not-followed")
"""The codes of the notices which say that points may be further off than the accuracy."""
