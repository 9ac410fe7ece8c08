"""How much a request may ask for."""

from dataclasses import dataclass

MB = 2**20


@dataclass(frozen=True)
class Limits:
    """Sizes are in bytes. Each is above what a surveyor brings; the command has none of them."""

    json_body: int = 64 * MB
    points: int = 1_000_000
    upload: int = 1024 * MB
    """All the files of one request together."""
    files: int = 1000
    """In one request, and in one zip."""
    unpacked: int = 1024 * MB
    """What the zips of one request hold, workbooks and KMZ included."""
    table: int = 32 * MB
    table_rows: int = 250_000
    """A list over either is converted to a file, and not shown row by row."""
    seconds: float = 1800
    memory: int = 6144 * MB
    output: int = 8192 * MB
    small_job: int = MB
    """Jobs up to this size have workers of their own, so they never wait for a large one."""
    waiting: int = 8
    """Large jobs in the queue."""


def megabytes(size: int) -> str:
    return f"{size / MB:.4g} MB"
