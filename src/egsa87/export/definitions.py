"""Our systems as .wkt and .prj files."""

from collections.abc import Iterator

import pyproj

from egsa87.crs.definitions import definition
from egsa87.model.systems import SYSTEMS
from egsa87.wording import tr


def definition_files() -> Iterator[tuple[str, str, str]]:
    """The name, title and text of each file.

    A .wkt is WKT 1, which old programs and PostGIS's table also take. A .prj is ESRI's dialect, as beside a
    Shapefile; that has no geocentric form.
    """
    named = {name: (system.title, definition(system)) for name, system in SYSTEMS.items() if not system.read_as_htrs07}
    named["egsa87-geo-kastellorizo"] = (
        tr("ΕΓΣΑ87 φ λ, Kastellorizo datum"),
        definition(SYSTEMS["egsa87-geo"], island=True),
    )
    for name, (title, text) in named.items():
        crs = pyproj.CRS(text)
        yield f"{name}.wkt", title, crs.to_wkt("WKT1_GDAL") if text.startswith("EPSG:") else text
        if not crs.is_geocentric:
            yield f"{name}.prj", title, crs.to_wkt("WKT1_ESRI")
