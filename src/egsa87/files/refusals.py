"""Refusals that every format words alike."""

from egsa87.errors import InputError


def damaged(where: str, cause: object) -> InputError:
    return InputError(f"{where} is truncated or corrupt: {cause}", code="corrupt")
