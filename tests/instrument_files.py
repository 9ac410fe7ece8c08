"""Simulated files of instruments, services and drones, written and read from the formats' definitions.

A point is x, y, z and whether it is marked approximate.
"""

import csv
from xml.etree import ElementTree

import pyproj

import egsa87

TO_XYZ = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform


def gsi(points):
    def word(index, metres):
        return "" if metres is None else f"{index}..10{round(metres * 1000):+017} "

    return "".join(
        f"*11{n + 1:04}+{f'P{n}':0>16} {word(81, x)}{word(82, y)}{word(83, z)}{'79....+00000approximate ' * marked}\n"
        for n, (x, y, z, marked) in enumerate(points)
    )


def gsi_points(path):
    points = []
    for line in path.read_text("cp1253").splitlines():
        words = {line[start : start + 2]: line[start + 5 : start + 23] for start in range(1, len(line), 24)}
        values = (words.get(index) for index in ("81", "82", "83"))
        metres = [value and int(value[1:]) / {"0": 1e3, "6": 1e4, "8": 1e5}[value[0]] for value in values]
        points.append((*metres, words.get("79", "").endswith("approximate")))
    return points


def landxml(points, head='<Units><Metric linearUnit="meter"/></Units>'):
    marked = '<Feature name="F"><Property label="status" value="approximate"/></Feature>'
    rows = "".join(
        f'<CgPoint name="P{n}" featureRef="{"F" * mark}">{y} {x} {"" if z is None else z}</CgPoint>\n'
        for n, (x, y, z, mark) in enumerate(points)
    )
    root = '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2">'
    return f'<?xml version="1.0"?>\n{root}\n{head}\n<CgPoints>\n{rows}{marked}</CgPoints></LandXML>\n'


def landxml_points(path):
    tree, points = ElementTree.parse(path), []
    for point in tree.iterfind(".//{*}CgPoint"):
        y, x, z, *_ = *map(float, point.text.split()), None
        mark = tree.find(f".//{{*}}Feature[@name='{point.get('featureRef')}']/*[@value='approximate']")
        points.append((x, y, z, mark is not None))
    return points


def _sexagesimal(degrees):
    minutes, seconds = divmod(round(degrees * 3600, 6), 60)
    return int(minutes // 60), int(minutes % 60), seconds


def rw5(points):
    def packed(degrees):
        whole, minutes, seconds = _sexagesimal(degrees)
        return f"{whole}.{minutes:02}{round(seconds * 1e6):08}"

    rows = (f"GPS,PNP{n},LA{packed(y)},LN{packed(x)},EL{z + 2:.6f},--\n" for n, (x, y, z, _) in enumerate(points))
    return "JB,NMJOB,DT05-14-2025,TM09:12:40\nMO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU0\nLS,HR2.0000\n" + "".join(rows)


def mrk(points, flag=50):
    return "".join(
        f"{n + 1}\t{381600 + n}.500000\t[2418]\t    58,N\t  -118,E\t   149,V\t{y:.9f},Lat\t{x:.9f},Lon\t{z:.3f},Ellh\t"
        f"0.011000, 0.012000, 0.025000\t{flag},Q\n"
        for n, (x, y, z, _) in enumerate(points)
    )


def ppp_summary(points, frame="IGS20", epoch="26:134:43200"):
    """The a-priori position is 2 m off on each axis."""
    text = "HDR GRP CANADIAN GEODETIC SURVEY\n"
    for n, point in enumerate(points):
        text += f"MKR P{n}\nPOS CRD  SYST        EPOCH          A_PRIORI         ESTIMATED       DIFF SIGMA(95%)\n"
        for axis, value in zip("XYZ", TO_XYZ(*point[:3]), strict=True):
            text += f"POS   {axis} {frame} {epoch} {value - 2:18.4f} {value:18.4f}     2.0000     0.0082  1.0000\n"
    return text


def ppp_positions(rows, frame="IGS20", note="are at the epoch of data"):
    """Rows of the direction, the day, a point and a sigma."""
    text = (
        f"HDR GRP CANADIAN GEODETIC SURVEY\nNOTE: Estimated positions {note}\nDIR FRAME STN YEAR-MM-DD HR:MN:SS.SS "
        "SDLAT(95%) SDLON(95%) SDHGT(95%) LATDD LATMN LATSS LONDD LONMN LONSS HGT(m) UTMZONE UTM_EASTING UTM_NORTHING\n"
    )
    for direction, day, (x, y, z), sigma in rows:
        place = " ".join("{} {} {:.6f}".format(*_sexagesimal(angle)) for angle in (y, x))
        text += f"{direction} {frame} BASE {day} 12:00:00.00 {f'{sigma} ' * 3}{place} {z:.4f} 34 739500.1 4206200.2\n"
    return text


def sinex(points, epochs=None):
    """The a-priori block comes first, and is 2 m off on each axis."""

    def block(title, off):
        rows = (
            f"{3 * n + i + 1:6} STA{'XYZ'[i]}   P{n:03}  A    1 {epochs[n] if epochs else '26:134:43200'} m    2 "
            f"{value + off:.14E} .226695E-02\n"
            for n, point in enumerate(points)
            for i, value in enumerate(TO_XYZ(*point[:3]))
        )
        return f"+{title}\n*INDEX TYPE__ CODE PT SOLN _REF_EPOCH__ UNIT S VALUE STD_DEV\n{''.join(rows)}-{title}\n"

    start = "%=SNX 2.01 XYZ 26:135:00000 IGS 26:134:00000 26:134:86370 P 00045 1 S\n"
    return start + block("SOLUTION/APRIORI", 2) + block("SOLUTION/ESTIMATE", 0) + "%ENDSNX\n"


TEXTS = {".gsi": gsi, ".xml": landxml, ".rw5": rw5, ".mrk": mrk, ".sum": ppp_summary, ".snx": sinex}
POINTS = {".gsi": gsi_points, ".xml": landxml_points}


def converted(folder, name, content, **options):
    """The rows of the CSV that a file becomes, and the codes of the notices."""
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    summary = egsa87.convert(folder / name, folder / "converted.csv", force=True, **options)
    with (folder / "converted.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file)), {notice.code for notice in summary.notices}


def numbers(rows, *columns):
    """One list, row after row."""
    return [float(row[column]) if row[column] else None for row in rows for column in columns]
