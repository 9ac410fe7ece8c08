"""A datum joins every route by one line in `FAMILIES`. This module is such a family, of two simulated datums."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pyproj
import pytest

from egsa87 import InputError, PointError, Status
from egsa87.crs.definitions import definition
from egsa87.geodesy.ellipsoid import Ellipsoid
from egsa87.geodesy.helmert import Helmert
from egsa87.model import systems
from egsa87.model.datum_change import DatumChange
from egsa87.model.datums import EGSA87, HTRS07, Datum
from egsa87.model.explain import explain
from egsa87.model.frames import Frame, Position
from egsa87.model.job import Call
from egsa87.model.notices import describe_method, notices_for
from egsa87.model.operation import Operation
from egsa87.model.status import Message
from tests import reference

SLID, FAR = Message("slid", "the ground slides"), Message("far", "some points slid far")


@dataclass(frozen=True)
class Slide:
    """So many metres east in TM87, for the job or for each point."""

    metres: float | None
    status, accuracy, words, notices = Status.APPROXIMATE, 3.0, "sliding", (SLID,)

    def forward(self, position, call):
        return self._slide(position, call, 1, SLID_PLANE)

    def inverse(self, position, call):
        return self._slide(position, call, -1, systems.TM87)

    def _slide(self, position, call, sign, frame):
        metres = call.extras.get("slide", self.metres)
        x, y, z = position.written_in(frame)
        if call.trace:
            call.trace("slide", "slid", ("by",), (metres,))
        if np.any(metres > 50):
            call.notice(FAR)
            call.refuse(Message("too-far", "it slid too far"))
        return Position(frame, x + sign * metres, y, z), metres < 100


SLIDING = Datum(
    "sliding", ("S", "Sliding"), "sliding", parent=EGSA87, step=lambda frame, job: Slide(job.options.get("slide"))
)
HAYFORD = Datum(
    "Hayford",
    ("H", "On Hayford"),
    "onhayford",
    Ellipsoid(6378388.0, 297.0, "International 1924"),
    Helmert(87.0, 98.0, 121.0),
    parent=HTRS07,
    step=lambda frame, job: DatumChange(HAYFORD, HAYFORD.shift, Status.APPROXIMATE, 10.0, "a shift"),
)
DATUMS = (SLIDING, HAYFORD)
SLID_PLANE = replace(systems.TM87, datum=SLIDING, crs="")
DEGREES = Frame("Hayford", HAYFORD, "geographic", systems.DEGREES_BOX)
SYSTEMS = {
    "sim:slid": systems.System("sim:slid", "slid", SLID_PLANE, replace(SLID_PLANE, box=systems.ZONE_24_BOX)),
    "sim:hayford": systems.System("sim:hayford", "Hayford", DEGREES, DEGREES),
}
system_named = SYSTEMS.get


def system_of(datum, shape, crs):
    return SYSTEMS["sim:hayford"] if (datum, shape) == (HAYFORD, "geographic") else None


@pytest.fixture(autouse=True)
def family(monkeypatch):
    monkeypatch.setitem(systems.FAMILIES, "sim:", __name__)


@pytest.mark.parametrize("large", [False, True])
def test_a_route_is_the_chain_of_steps_with_a_value_for_each_point(grids, large):
    to_wgs84 = "+proj=pipeline +step +proj=cart +ellps=intl +step +proj=helmert +x=-87 +y=-98 +z=-121"
    proj = pyproj.Transformer.from_pipeline(f"{to_wgs84} +step +inv +proj=cart +ellps=GRS80")
    east, north, _ = reference.forward(grids, *proj.transform(23.7, 38.0, 0.0))
    operation = pickle.loads(pickle.dumps(Operation("sim:hayford", "sim:slid"))).pinned(large=large)
    assert operation.systems[1].datum is SLIDING
    slides, told = np.linspace(0, 60, 20_000).reshape(2, -1), set()
    x, y = np.full(slides.shape, 23.7), np.full(slides.shape, 38.0)
    x[0, 0] = np.nan
    result = operation.transform(x, y, errors="nan", call=Call({"slide": slides}, notice=told.add))
    assert np.hypot(result.x - slides - east, result.y - north).ravel()[1:].max() < 1e-4
    assert result.status.ravel().tolist() == [Status.INVALID] + [Status.APPROXIMATE] * 19_999
    assert told == {FAR}
    with pytest.raises(InputError, match="one for each point"):
        operation.transform(x, y, call=Call({"slide": [1.0, 2.0]}))


def test_a_step_speaks_for_itself(grids):
    operation = Operation("htrs07", "sim:slid", options={"slide": 7.0})
    statuses = {operation.transform(23.7, 38.0).status}
    assert describe_method(operation, statuses) == ("the official model, then sliding, accuracy about 3 m", 3.0)
    assert [notice.code for notice in notices_for(operation, statuses, with_heights=True)] == ["slid", "ellipsoidal"]
    assert ("slide", "slid", (("by", "7.000"),)) in explain(operation, 23.7, 38.0)
    with pytest.raises(PointError, match="index 1: it slid too far"):
        operation.transform([23.7, 23.7], [38.0, 38.0], call=Call({"slide": [1.0, 200.0]}))


def test_a_route_goes_no_further_than_it_must():
    assert Operation("sim:slid", "egsa87", options={"slide": 7.0}).transform(500_007.0, 4.2e6).x == 500_000.0
    assert Operation("sim:hayford", "sim:hayford").transform([23.7], [38.0]).x.tolist() == [23.7]


def test_a_datum_is_written_in_wkt_and_recognised_from_it():
    wkt = definition(SYSTEMS["sim:hayford"])
    assert pyproj.CRS(wkt).ellipsoid.semi_major_metre == 6378388
    assert systems.get_system(wkt) is SYSTEMS["sim:hayford"]


@pytest.mark.parametrize(
    ("source", "point"),
    [("sim:hayford", (29.58, 36.14)), ("kastellorizo-24-mainland-datum", (1_002_000.0, 4_014_000.0))],
)
def test_an_approximate_point_is_still_known_to_be_on_the_island(source, point):
    operation = Operation(source, "egsa87")
    assert operation.transform(*point).status is Status.APPROXIMATE
    assert operation.on_island(*point)
    assert dict(explain(operation, *point)[-1].values)["λ"].startswith("29°")
    assert not Operation("htrs07", "egsa87", "shift").on_island(23.7, 38.0)
