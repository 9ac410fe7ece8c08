"""What a conversion reports."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from egsa87.model.status import Message
from egsa87.wording import joined, tr, trn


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
        source = {
            "crs": tr("{system} (from its CRS)", system=self.source),
            "header": tr("{system} (from the header)", system=self.source),
            "numbers": tr("{system} (from the numbers)", system=self.source),
        }.get(self.source_told_by, self.source)
        count = trn("{count:,} point", "{count:,} points", self.points) if self.counts else ""
        left_out = trn("{count:,} skipped", "{count:,} skipped", self.skipped) if self.skipped else ""
        route = tr("{source} → {target} by {how}", source=source, target=self.target, how=self.how) if self.how else ""
        parts = joined(", ", filter(None, (count, left_out))), self.read, route
        return f"{self.input}: " + joined("; ", filter(None, parts))
