"""The parts of a GML document that hold coordinates, in versions 2 to 3.3."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from egsa87.crs.wkt import declared_crs
from egsa87.errors import InputError
from egsa87.files.side_files import first_beside
from egsa87.formats.job import Job
from egsa87.formats.layers import markup
from egsa87.formats.layers.markup import Element
from egsa87.geodesy.numeric import Floats
from egsa87.wording import listed, tr

NAMESPACE = "http://www.opengis.net/gml"
BOXES = {"Envelope", "Box"}
STRAIGHT = {
    *("Point", "LineString", "LinearRing", "Polygon", "Curve", "Surface", "OrientableCurve", "OrientableSurface"),
    *("MultiPoint", "MultiLineString", "MultiPolygon", "MultiCurve", "MultiSurface", "MultiGeometry", "MultiSolid"),
    *(
        "CompositeCurve",
        "CompositeSurface",
        "CompositeSolid",
        "Solid",
        "PolyhedralSurface",
        "TriangulatedSurface",
        "Tin",
    ),
}
CURVED = {
    *("Arc", "ArcString", "Circle", "ArcByCenterPoint", "CircleByCenterPoint", "ArcByBulge", "ArcStringByBulge"),
    *("CubicSpline", "BSpline", "Bezier", "Clothoid", "OffsetCurve", "RectifiedGrid"),
}
POSITIONS = {"coordinates", "pos", "posList", "coord", "lowerCorner", "upperCorner"}
_MEMBERS = ("featureMember", "featureMembers", "member", "cityObjectMember")
USUAL_MARKS = {"cs": ",", "ts": " ", "decimal": "."}
"""The attributes of <coordinates> that say what stands within a position, between positions, and before decimals."""


def is_gml(element: Element, names: set[str]) -> bool:
    """An application's own attribute may have the same name."""
    return element.name in names and element.namespace.startswith(NAMESPACE)


def is_bounds(element: Element) -> bool:
    return element.name == "boundedBy"


def is_feature(element: Element) -> bool:
    """A member of a collection, unless it is a collection itself."""
    return bool(element.parent and element.parent.name in _MEMBERS and not element.name.endswith("Collection"))


def batches(job: Job, *, comments: bool = True) -> Iterator[markup.Batch]:
    whole = STRAIGHT | BOXES
    return markup.read(job, job.input, lambda e: is_bounds(e) or is_gml(e, whole) or is_feature(e), comments=comments)


def schema_beside(job: Job) -> Path | None:
    """Only the .xsd of the same name is used, wherever the document says that its schema is."""
    return first_beside(job.input, ".xsd")


@dataclass
class Survey:
    """What a pass over the elements finds."""

    job: Job
    geometries: int = 0
    curved: bool = False
    _on_geometries: set[str | None] = field(default_factory=set)
    _elsewhere: set[str | None] = field(default_factory=set)
    _gml: bool = False

    def see(self, element: Element) -> None:
        self._gml = self._gml or "gml:id" in element.attributes or element.namespace.startswith(NAMESPACE)
        self.curved = self.curved or is_gml(element, CURVED)
        geometry = is_gml(element, STRAIGHT)
        if geometry and not any(is_gml(above, STRAIGHT) for above in element.lineage() if above is not element):
            self.geometries += 1
        if name := element.attributes.get("srsName"):
            (self._on_geometries if geometry else self._elsewhere).add(declared_crs(name))

    def crs(self) -> str | None:
        """The document's one CRS."""
        if not self._gml:
            raise InputError(tr("{name} is not GML", name=self.job.name), code="wrong-format")
        named = self._on_geometries or self._elsewhere
        if len(named) > 1 and not self.job.source:
            names = listed(sorted(str(name)[:40] for name in named))
            raise InputError(
                tr("{name} uses more than one CRS ({names}); split it by CRS", name=self.job.name, names=names),
                code="many-crs",
            )
        return next(iter(named)) if len(named) == 1 else None


def positions(job: Job, element: Element) -> Floats:
    """Of one of `POSITIONS`, in the file's own axis order."""
    if element.name == "coord":
        return markup.vertices(job, element, [[child.text for child in element.children]])
    if element.name == "coordinates":
        within, between, decimal = (element.attributes.get(*mark) for mark in USUAL_MARKS.items())
        text = " ".join(element.text.split())
        if within.strip():
            text = text.replace(f"{within} ", within).replace(f" {within}", within)
        tuples = (one.strip() for one in text.split(between.strip() or None))
        words = ([word.replace(decimal, ".") for word in one.split(within.strip() or None)] for one in tuples if one)
        return markup.vertices(job, element, words)
    values = element.text.split()
    width = _dimension(element, values) if element.name == "posList" else max(len(values), 1)
    return markup.vertices(job, element, (values[at : at + width] for at in range(0, len(values), width)))


def _dimension(element: Element, values: list[str]) -> int:
    """Of a posList. Many writers leave it out; the third number is then another x, or a height far from the first."""
    stated = element.inherited("srsDimension") or element.attributes.get("dimension")
    if stated in ("2", "3"):
        return int(stated)
    try:
        x, y, third, fourth = map(float, values[:4])
    except ValueError:
        return 3 if len(values) == 3 else 2
    return 3 if len(values) % 3 == 0 and abs(fourth - x) < abs(fourth - y) and abs(third - x) > abs(fourth - x) else 2
