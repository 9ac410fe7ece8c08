"""Refusals that every format words alike."""

import errno

from egsa87.errors import InputError
from egsa87.wording import tr


def damaged(where: str, cause: object) -> InputError:
    return InputError(tr("{where} is truncated or corrupt: {cause}", where=where, cause=cause), code="corrupt")


def not_utf8(where: str) -> InputError:
    return InputError(
        tr("{where}: some of its text is not UTF-8, which its format requires", where=where), code="encoding"
    )


def failed_write(cause: object = None) -> OSError:
    """For a library that reports a full disk in its own way, or not at all. `staged` adds the output's name."""
    return OSError(errno.EIO, str(cause or tr("the file could not be written whole")))
