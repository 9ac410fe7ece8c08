"""The same points through every reader and writer: numbers, marks, notices and refusals agree.

The formats come from the table, so a new one joins by itself. One test runs every pair. The others run each reader and
each writer at least once, and each format into itself, which edits it in place.
"""

import csv
import itertools
from typing import NamedTuple

import numpy as np
import pyproj
import pytest

import egsa87
from egsa87.formats.table import FORMATS
from tests import reference
from tests.pipeline import point_files
from tests.pipeline.point_files import GRIDS, HEADED, LOGS, Point, Sample

TOLERANCE = 0.001
PLACES = [Point(23.7267, 37.9715, 1150.25), Point(23.7301, 37.9742, 1162.5), Point(23.7355, 37.9688, 1098.75)]
"""So high that a point placed at 0 m lies 5 cm away."""
ABROAD = Point(31.2, 30.05, 20.5)
SWAPPED = Point(37.9715, 23.7267, 20.5)
"""Refused even with no change of datum."""
ISLAND = {  # computed with PROJ 9.5.1 from the published shift and zones
    "htrs07": [Point(29.5, 36.155, 20.0), Point(29.5845, 36.1445, 290.0)],
    "tm07": [Point(455006.365, 2002857.364, 20.0), Point(462605.350, 2001656.415, 290.0)],
    "egsa87": [Point(724884.393, 4004034.315, 1.342), Point(732518.583, 4003068.479, 271.325)],
}
ALWAYS_3D = (".gdb", ".shp", ".zip", ".fgb", ".gml", ".dxf")
"""Beside points that have a height, these can show no height only as 0."""


class End(NamedTuple):
    """One ending of one format."""

    ending: str
    kind: str
    degrees_only: bool

    @property
    def htrs07(self):
        return "tm07" if self.kind == "drawing" or self.ending in GRIDS else "htrs07"


def ends(format, known):
    endings = [ending for ending in format.endings if ending in known]
    endings = [".geoparquet"] if format.title == "GeoParquet" else endings  # points as .parquet are a list
    if not endings and format.writes:
        endings = format.endings[:1]
    return [End(ending, format.kind, format.degrees_only or ending in LOGS) for ending in endings]


OF_POINTS = [
    format
    for format in FORMATS
    if format.kind in ("list", "layer", "drawing") and (format.kind, format.endings) != ("layer", (".json",))
]
"""GeoJSON takes part under its own ending, since .json from a list means a list."""
SOURCES = [end for format in OF_POINTS if format.reads for end in ends(format, point_files.WRITERS)]
TARGETS = [end for format in OF_POINTS if format.writes for end in ends(format, point_files.READERS)]
TEXT = next(end for end in SOURCES if end.ending == ".csv")


def can_meet(pair):
    """From GeoParquet, .parquet means GeoParquet."""
    return (pair[0].ending, pair[1].ending) != (".geoparquet", ".parquet")


def some_pairs(sources=SOURCES, turn=0):
    """Each source and each target at least once; `turn` changes who meets whom."""
    count = max(len(sources), len(TARGETS))
    return list(
        filter(can_meet, ((sources[n % len(sources)], TARGETS[(n + turn) % len(TARGETS)]) for n in range(count)))
    )


def and_in_place(sources=SOURCES, turn=0):
    return list(dict.fromkeys([*some_pairs(sources, turn), *((end, end) for end in sources if end in TARGETS)]))


def each(pairs):
    return pytest.mark.parametrize("pair", pairs, ids=lambda pair: f"{pair[0].ending}-to{pair[1].ending}")


class Trip:
    """A conversion between two formats, and what the reference says that it must give."""

    def __init__(self, pair, folder, files, *, back=False):
        self.source, self.target = pair
        self.folder, self.files = folder, files
        back = (back or self.target.degrees_only) and not self.source.degrees_only
        self.start = "egsa87" if back else self.source.htrs07
        self.to = self.target.htrs07 if back or self.target.degrees_only else "egsa87"
        self.output = folder / f"out{self.target.ending}"
        converted = self.source.kind == self.target.kind == "list" and self.source.ending not in GRIDS
        self.default_heights = "ellipsoidal" if converted else "keep"

    def given(self, places):
        """Points near these places, in the source's system."""
        project = {"egsa87": reference.TM87, "tm07": reference.TM07}.get(self.start)
        if project is None:
            return places
        return [Point(*(round(value, 3) for value in project(p.x, p.y)), p.z, p.marked) for p in places]

    def run(self, points, header="z", **options):
        path = point_files.write(self.folder / f"in{self.source.ending}", Sample(points, self.start, header))
        if self.target.ending == ".json":
            options["format"] = "json"
        if self.source.ending in (".sum", ".snx"):  # their frames have tests of their own
            options["source"] = "htrs07"
        return egsa87.convert(path, self.output, to=self.to, **options)

    def expected(self, point, heights):
        x, y, z = point.x, point.y, point.z or 0.0
        if self.start == "egsa87":
            lon, lat, h = reference.inverse(self.files.grid_dir, x, y, z)
        else:
            lon, lat, h = *(reference.TM07(x, y, inverse=True) if self.start == "tm07" else (x, y)), z
        undulation = float(reference.surface(self.files.geoid)(*reference.TM07(lon, lat)))
        if self.to == "egsa87":
            x, y, h = reference.forward(self.files.grid_dir, lon, lat, h)
        else:
            x, y = reference.TM07(lon, lat) if self.to == "tm07" else (lon, lat)
        through_geoid = z + undulation if self.start == "egsa87" else z - undulation
        z = {"keep": z, "ellipsoidal": h, "orthometric": through_geoid}[heights or self.default_heights]
        return Point(x, y, None if point.z is None else z, point.marked)

    def check(self, points, heights):
        sea_level = heights == "orthometric" and self.start != "egsa87"
        self.check_output([self.expected(point, heights) for point in points], sea_level=sea_level)

    def check_output(self, expected, tolerance=TOLERANCE, *, sea_level=False):
        found = point_files.read(self.output, self.to, sea_level=sea_level)
        if self.source.kind == self.target.kind == "drawing":  # a skipped entity stays where it was
            found = [point for point in found if point.x < 1e6]
        assert len(found) == len(expected)
        zero_is_none = {self.source.ending} & {".dxf"} or self.target.ending in ALWAYS_3D
        for got, wanted in zip(found, expected, strict=True):
            if self.to == "htrs07":
                assert reference.metres_apart(got.x, got.y, wanted.x, wanted.y) < tolerance
            else:
                assert np.hypot(got.x - wanted.x, got.y - wanted.y) < tolerance
            if wanted.z is None:
                assert got.z is None or (zero_is_none and got.z == 0)
            else:
                assert got.z == pytest.approx(wanted.z, abs=tolerance)
            assert got.marked == wanted.marked

    def check_nothing_is_left(self):
        assert [path.name for path in self.folder.iterdir() if path.name.startswith(("out", "."))] == []


@pytest.fixture
def trip(grids, geoid, synthetic_files, tmp_path):
    return lambda pair, **options: Trip(pair, tmp_path, synthetic_files, **options)


def codes(summary):
    return {notice.code for notice in summary.notices}


def test_every_format_has_a_sample():
    assert {f.title for f in OF_POINTS if f.reads and not ends(f, point_files.WRITERS)} == {"MapInfo"}  # has no Z
    assert {end.ending for end in SOURCES} >= point_files.WRITERS.keys()
    assert {end.ending for end in TARGETS} >= point_files.READERS.keys()


@each(list(filter(can_meet, itertools.product(SOURCES, TARGETS))))
def test_every_pair_moves_the_points_keeps_a_mark_and_accounts_for_a_bad_one(pair, trip):
    job, marked = trip(pair), pair[0].ending not in LOGS
    *good, bad = job.given([PLACES[0], PLACES[1]._replace(marked=marked), PLACES[2], ABROAD])
    summary = job.run([*good[:2], bad, good[2]], heights="orthometric", skip_bad=True)
    job.check(good, "orthometric")
    assert summary.counts == ({"official": 2, "approximate": 1} if marked else {"official": 3})
    if pair[0].ending == ".snx":  # stations abroad come with every network, and are no fault
        assert "foreign-stations" in codes(summary)
        return
    assert summary.skipped == 1
    assert codes(summary) & {"rejects", "z-kept", "some-heights", "unused-option"} == {"rejects"}
    with job.output.with_name(f"{job.output.name}.rejects.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["line", "code", "cause", "row"]
    assert [row[1] for row in rows] == ["no-geoid-cover" if job.start == job.to else "outside"]


@each(and_in_place([end for end in SOURCES if end.ending != ".snx"], turn=1))
def test_a_bad_point_refuses_the_file(pair, trip):
    job = trip(pair)
    bad, code = (SWAPPED, "swapped") if job.start == job.to else (ABROAD, "outside")
    with pytest.raises(egsa87.InputError) as refusal:
        job.run(job.given([*PLACES[:2], bad, PLACES[2]]))
    assert [row.code for row in refusal.value.rows] == [code]
    job.check_nothing_is_left()


@pytest.mark.parametrize(("heights", "back"), [(None, False), (None, True), ("ellipsoidal", False), ("keep", True)])
@each(and_in_place(turn=2))
def test_heights_of_no_stated_kind(pair, heights, back, trip):
    job = trip(pair, back=back)
    summary = job.run(points := job.given(PLACES), heights=heights)
    job.check(points, heights)
    assert summary.counts == {"official": 3}
    from_a_list = job.source.kind == "list" != job.target.kind and job.source.ending not in GRIDS
    if job.to == "egsa87" or heights:
        assert ("z-kept" in codes(summary)) == (from_a_list and heights is None)
    assert ("could-be-utm" in codes(summary)) == (job.start == "egsa87" and job.source.kind != "layer")


@pytest.mark.parametrize("heights", [None, "ellipsoidal", "orthometric", "keep"])
@pytest.mark.parametrize("header", ["h_ellipsoidal", "H_orthometric"])
@each(some_pairs([end for end in SOURCES if end.ending in HEADED]))
def test_heights_whose_header_names_their_kind(pair, header, heights, trip):
    job = trip(pair, back=True)
    points = job.given(PLACES)
    if (header, heights) in [("h_ellipsoidal", "orthometric"), ("H_orthometric", "ellipsoidal")]:
        with pytest.raises(egsa87.InputError) as refusal:
            job.run(points, header, heights=heights)
        assert refusal.value.code == "height-kind"
        job.check_nothing_is_left()
    else:
        job.run(points, header, heights=heights)
        job.check(points, heights or ("keep" if header == "H_orthometric" else None))


@each([(TEXT, end) for end in TARGETS if not end.degrees_only])
def test_the_geoid_is_not_taken_off_twice(pair, trip):
    with pytest.raises(egsa87.InputError) as refusal:
        trip(pair).run(PLACES, "H_orthometric", heights="orthometric")
    assert refusal.value.code == "height-kind"


@each(and_in_place([end for end in SOURCES if end.ending not in LOGS], turn=3))
def test_points_with_no_height_are_placed_at_0_m_and_get_none(pair, trip):
    job = trip(pair)
    summary = job.run(points := job.given([place._replace(z=None) for place in PLACES]), heights="ellipsoidal")
    job.check(points, "ellipsoidal")
    assert not codes(summary) & {"z-kept", "some-heights"}


@each(and_in_place([end for end in SOURCES if end.ending not in LOGS + ALWAYS_3D], turn=4))
def test_one_point_with_no_height_is_placed_at_0_m_and_gets_none(pair, trip):
    job = trip(pair)
    summary = job.run(points := job.given([PLACES[0], PLACES[1]._replace(z=None), PLACES[2]]), heights="orthometric")
    job.check(points, "orthometric")
    assert "some-heights" in codes(summary)


@each([pair for pair in and_in_place(turn=5) if not pair[1].degrees_only or pair[0].kind != "layer"])
def test_kastellorizo_gets_its_own_datum_and_zone(pair, trip):
    job = trip(pair)
    summary = job.run(ISLAND[job.start], heights="ellipsoidal")
    job.check_output(ISLAND[job.to], tolerance=0.002)
    assert summary.counts == {"kastellorizo": 2}
    if job.to == "egsa87" and job.target.kind != "list":
        is_drawing = job.target.kind == "drawing"
        crs = job.output.with_suffix(".prj").read_text("utf-8") if is_drawing else point_files.crs_of(job.output)
        island = ISLAND["egsa87"][1]
        assert pyproj.Proj(crs)(island.x, island.y, inverse=True) == pytest.approx((29.5845, 36.1445), abs=0.001)


@each(and_in_place(turn=6))
def test_an_option_with_no_effect_is_named(pair, trip):
    job = trip(pair)
    options = {"resampling": "cubic"} | ({} if job.target.kind == "list" else {"dms": True})
    summary = job.run(points := job.given(PLACES), **options)
    job.check(points, None)
    said = " ".join(notice.text for notice in summary.notices if notice.code == "unused-option")
    assert [name for name in options if f"--{name}" not in said] == []
