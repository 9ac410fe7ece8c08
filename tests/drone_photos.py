"""Simulated drone photos, whose tags are written by Pillow."""

from PIL import Image
from PIL.TiffImagePlugin import IFDRational

RTK = {
    "GpsLatitude": "+37.971500000",
    "GpsLongitude": "+23.726700000",
    "AbsoluteAltitude": "+150.000",
    "RelativeAltitude": "+60.00",
    "GimbalYawDegree": "+92.90",
    "GimbalPitchDegree": "-90.00",
    "GimbalRollDegree": "+0.00",
    "RtkFlag": "50",
    "RtkStdLat": "0.01100",
    "RtkStdLon": "0.01200",
    "RtkStdHgt": "0.02500",
}
PLAIN = {key: value for key, value in RTK.items() if not key.startswith("Rtk")}
GPS = {1: "N", 2: (37, 58, 17.4), 3: "E", 4: (23, 43, 36.12), 5: b"\0", 6: IFDRational(1234, 10)}
"""37.9715° N, 23.7267° E."""


def xmp(tags, *, elements=False, prefix="drone-dji"):
    attributes = "" if elements else "".join(f'\n {prefix}:{key}="{value}"' for key, value in tags.items())
    children = "".join(f"<{prefix}:{key}>{value}</{prefix}:{key}>\n" for key, value in tags.items()) * elements
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description xmlns:{prefix}="http://www.dji.com/drone-dji/1.0/"{attributes}>{children}'
        "</rdf:Description></rdf:RDF></x:xmpmeta>"
    ).encode()


def photo(path, tags=None, gps=None, *, order="<", big=False, **form):
    """`tags` are DJI's, or a whole XMP packet."""
    packet = xmp(tags, **form) if isinstance(tags, dict) else tags
    exif = Image.Exif()
    exif.endian = order
    exif[0x8769] = {36867: "2026:05:14 10:00:00"}
    if gps:
        exif[0x8825] = gps
    path.parent.mkdir(parents=True, exist_ok=True)
    picture = Image.new("RGB", (16, 16), "green")
    if path.suffix.lower() in (".jpg", ".jpeg"):
        picture.save(path, "JPEG", exif=exif, xmp=packet or b"")
    else:
        picture.save(path, "TIFF", tiffinfo=dict(exif) | ({700: packet} if packet else {}), big_tiff=big)
    return path
