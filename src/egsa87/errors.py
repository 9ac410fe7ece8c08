"""Every error that the package raises on purpose."""

from egsa87.wording import tr


class Egsa87Error(Exception):
    """The base class. The message names the cause and, where there is one, the remedy.

    `code` is a short name for the kind of cause, for programs. `str()` is English; `in_language` gives the Greek.
    """

    def __init__(self, message: str, *, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class OptionError(Egsa87Error, ValueError):
    """An option is unknown, or does not go with another."""


class InputError(Egsa87Error, ValueError):
    """A file or a value cannot be used as it is."""


class PointError(InputError):
    """A point cannot be transformed. `index` is its place in the input, None for a scalar; `cause` says why."""

    def __init__(self, cause: str, index: int | tuple[int, ...] | None = None, *, code: str = "") -> None:
        placed = cause if index is None else tr("point at index {index}: {cause}", index=index, cause=cause)
        super().__init__(placed, code=code)
        self.cause = cause
        self.index = index


class GridError(Egsa87Error):
    """A grid or geoid file is damaged, altered, or cannot be had."""


class GridsMissingError(GridError):
    """The official correction grids are needed and not installed."""


class MissingExtraError(Egsa87Error, ImportError):
    """A feature needs an optional part of the package."""
