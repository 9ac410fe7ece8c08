"""What a conversion reports."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from egsa87.model.status import Message
from egsa87.wording import counted


@dataclass
class Summary:
    """`str()` gives the one line that says what was read, how, and to what accuracy."""

    input: str
    output: Path | None = None
    read: str = ""
    """How the file was understood, in words: "UTF-8, commas, columns id, lat, lon, h"."""
    source: str = ""
    target: str = ""
    source_told_by: str = ""
    """ "option", "crs", "header" or "numbers"."""
    how: str = ""
    accuracy: float = 0.0
    counts: dict[str, int] = field(default_factory=dict)
    """Points converted, by the name of their status."""
    skipped: int = 0
    """Rows or entities skipped under `skip_bad`."""
    notices: list[Message] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    """The reading as plain data, for the web page."""

    @property
    def points(self) -> int:
        return sum(self.counts.values())

    def __str__(self) -> str:
        tellers = {"crs": " (from its CRS)", "header": " (from the header)", "numbers": " (from the numbers)"}
        told = tellers.get(self.source_told_by, "")
        count = counted(self.points, "point") if self.counts else ""
        left_out = f"{self.skipped:,} skipped" if self.skipped else ""
        what = ", ".join(part for part in (count, left_out) if part)
        route = f"{self.source}{told} → {self.target} by {self.how}" if self.how else ""
        return f"{self.input}: " + "; ".join(part for part in (what, self.read, route) if part)
