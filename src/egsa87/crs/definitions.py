"""Our systems as the CRS definitions that files carry."""

from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model.datums import EGSA87, HTRS07
from egsa87.model.frames import Frame
from egsa87.model.systems import System

_STRETCHED_NAME = "GGRS87 mainland datum extended to Kastellorizo"
_SEVERAL_CENTRES = 'LOCAL_CS["Hatt about several centres",UNIT["metre",1]]'


def definition(system: System, *, island: bool = False) -> str:
    """The CRS to write in a file: an EPSG code if old PROJ versions know it, else WKT that needs no database.

    `island` says that the file's points are on Kastellorizo, so that they are never labelled EPSG:2100.
    """
    if system.wkt:
        return system.wkt
    if system.name == "wgs84":
        return "EPSG:4326"
    frame = system.frame(island=island)
    if system.axes[0] == "x" and not frame.crs:
        return _SEVERAL_CENTRES
    return frame.crs or _wkt(frame, stretched=frame.datum is EGSA87 and frame is system.island)


def _wkt(frame: Frame, stretched: bool) -> str:
    """WKT 1, which every version of GDAL and PROJ reads."""
    short, name = (_STRETCHED_NAME, _STRETCHED_NAME) if stretched else frame.datum.wkt_names
    shift, ellipsoid = frame.datum.shift, frame.datum.ellipsoid
    to_wgs84 = ",".join(f"{0 - value:g}" for value in (shift.tx, shift.ty, shift.tz, 0, 0, 0, 0))
    spheroid = f'SPHEROID["{ellipsoid.name}",{ellipsoid.semimajor_axis:.12g},{ellipsoid.inverse_flattening}]'
    # Without a code for the datum, QGIS searches for seconds before it opens a layer in degrees.
    code = ',AUTHORITY["ESRI","106048"]' if (frame.datum, frame.form) == (HTRS07, "geographic") else ""
    datum = f'DATUM["{name.replace(" ", "_")}",{spheroid},TOWGS84[{to_wgs84}]{code}],PRIMEM["Greenwich",0]'
    if frame.form == "geocentric":
        return f'GEOCCS["{short}",{datum},UNIT["metre",1]]'
    geographic = f'GEOGCS["{short}",{datum},UNIT["degree",0.0174532925199433]]'
    zone = frame.projection
    if not isinstance(zone, TransverseMercator):
        return geographic
    return (
        f'PROJCS["{short} / {frame.label}",{geographic},PROJECTION["Transverse_Mercator"],'
        f'PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",{zone.central_meridian:.12g}],'
        f'PARAMETER["scale_factor",{zone.central_scale:g}],PARAMETER["false_easting",{zone.false_easting:.0f}],'
        f'PARAMETER["false_northing",{zone.false_northing:.0f}],UNIT["metre",1],'
        'AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
    )
