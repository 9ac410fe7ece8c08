"""Every error that the package raises on purpose."""


class Egsa87Error(Exception):
    """The base class. The message names the cause and, where there is one, the remedy.

    `code` is a short name for the kind of cause, by which the web page finds its Greek wording.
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
        super().__init__(cause if index is None else f"point at index {index}: {cause}", code=code)
        self.cause = cause
        self.index = index


class GridError(Egsa87Error):
    """A grid or geoid file is damaged, altered, or cannot be had."""


class GridsMissingError(GridError):
    """The official correction grids are needed and not installed."""


class MissingExtraError(Egsa87Error, ImportError):
    """A feature needs an optional part of the package."""
