"""HTRS07, from which every other datum is reached, and the two datums of ΕΓΣΑ87, with the steps that lead to them."""

from egsa87.geodesy.box import Box
from egsa87.geodesy.helmert import Helmert
from egsa87.model import parameters
from egsa87.model.datum_change import DatumChange
from egsa87.model.frames import Datum as Datum
from egsa87.model.frames import Frame
from egsa87.model.job import Job
from egsa87.model.status import Message, Status
from egsa87.wording import tr

METHODS = ("official", "helmert", "shift")
MISTAKES = ("shift", "helmert", "no-shift", "shift-reversed")
"""The ways of making ΕΓΣΑ87 data that `repair` can undo."""
APPROXIMATE = Message("approximate", tr("the result is approximate, not the official one, and can be over 2 m off"))

# The accuracy of `helmert` and `shift` is EPSG's figure for such a transformation; either can be over 2 m off.
_WITHOUT_GRIDS = {
    "helmert": (parameters.OFFICIAL_HELMERT, 1.0),
    "shift": (parameters.PLAIN_SHIFT, 1.0),
    "no-shift": (Helmert(), 320.0),
    "shift-reversed": (parameters.PLAIN_SHIFT.negated(), 650.0),
}


def mainland_change(job: Job) -> DatumChange:
    """The step to the mainland datum by one of `METHODS` or `MISTAKES`: within the grids' area, or on the island."""
    area, planes = None if job.island else parameters.GRID_BOX, (TM07, TM87)
    if job.method == "official":
        helmert, words = parameters.OFFICIAL_HELMERT, tr("the official model")
        return DatumChange(EGSA87, helmert, Status.OFFICIAL, 0.1, words, (), planes, area, job.grids)
    helmert, accuracy = _WITHOUT_GRIDS[job.method]
    words = tr("the {method} method", method=job.method)
    return DatumChange(EGSA87, helmert, Status.APPROXIMATE, accuracy, words, (APPROXIMATE,), planes, area)


# With no change of datum no grid is read, but points beyond the same area get a note.
_HTRS07_AREA, _EGSA87_AREA = parameters.GRID_BOX.grown(10.0), parameters.GRID_BOX_TM87.grown(25.0)

HTRS07: Datum = Datum(
    "HTRS07",
    wkt_names=("HTRS07", "Hellenic Terrestrial Reference System 2007"),
    pattern="htrs|hellenicterrestrial",
    satellite=True,
    covers=lambda position: _HTRS07_AREA.contains(*position.written_in(TM07)[:2]),
)
EGSA87: Datum = Datum(
    "ΕΓΣΑ87",
    wkt_names=("GGRS87", "Greek Geodetic Reference System 1987"),
    pattern="(ggrs|hgrs|egsa|εγσα|(greek|hellenic)geodetic(referencesystem)?)(19)?87",
    shift=parameters.PLAIN_SHIFT,
    parent=HTRS07,
    step=lambda frame, job: mainland_change(job),
    covers=lambda position: _EGSA87_AREA.contains(*position.written_in(TM87)[:2]),
)
ISLAND: Datum = Datum(
    tr("ΕΓΣΑ87 of Kastellorizo"),
    wkt_names=("GGRS87 Kastellorizo", "GGRS87 Kastellorizo"),
    pattern="kastel|megisti",
    shift=parameters.KASTELLORIZO_SHIFT,
    parent=HTRS07,
    step=lambda frame, job: ISLAND_CHANGE,
    counts_as=EGSA87,
)

TM07: Frame = Frame("TM07", HTRS07, "plane", Box(0.0, 1.8e6, 1.05e6, 2.7e6), parameters.TM07)
TM87: Frame = Frame("TM87", EGSA87, "plane", Box(0.0, 3.8e6, 1.05e6, 4.7e6), parameters.TM87, "EPSG:2100")
ISLAND_CHANGE: DatumChange = DatumChange(
    ISLAND, ISLAND.shift, Status.KASTELLORIZO, 0.1, tr("the official Kastellorizo shift")
)
