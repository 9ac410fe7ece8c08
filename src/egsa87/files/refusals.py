"""Refusals that every format words alike."""

import errno

from egsa87.errors import InputError


def damaged(where: str, cause: object) -> InputError:
    return InputError(f"{where} is truncated or corrupt: {cause}", code="corrupt")


def failed_write(cause: object = "the file could not be written whole") -> OSError:
    """For a library that reports a full disk in its own way, or not at all. `staged` adds the output's name."""
    return OSError(errno.EIO, str(cause))
