"""GDAL's errors as exceptions, without `gdal.UseExceptions()`, which would change GDAL for every other plug-in."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import gdal

_LOG = logging.getLogger("rasterio")  # where the core listens for damage that is only a warning
_LOG.addHandler(logging.NullHandler())


@contextmanager
def raising(kind: type[Exception] | None) -> Iterator[None]:
    """The first failure in the block becomes `kind`; with None it is dropped. Exceptions may be on or off in GDAL."""
    failures: list[str] = []

    def hear(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)
        elif level == gdal.CE_Warning:
            _LOG.warning("%s", message)

    gdal.PushErrorHandler(hear)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures and kind:
        raise kind(failures[0])
