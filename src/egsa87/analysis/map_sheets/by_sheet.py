"""Residuals by 1:50,000 sheet, and whether they jump at the borders ([G] §5.1)."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from egsa87.analysis.common_points import rms
from egsa87.analysis.evaluation.control_errors import Evaluation, evaluate
from egsa87.analysis.map_sheets.border_steps import SHEET_LEVEL, SHIFTS, BorderTest, border_test
from egsa87.analysis.map_sheets.sheet_index import SheetIndex, SheetSource, index_sheets
from egsa87.analysis.rough_position import degrees_of
from egsa87.errors import InputError
from egsa87.formats.lists.points import Pairs
from egsa87.geodesy.numeric import Floats
from egsa87.model.fitted import FittedModel
from egsa87.model.status import Message
from egsa87.model.store import PathLike
from egsa87.wording import tr

MOST_POINTS = 100_000  # Greece has about 25,000 trig pillars
STEPS_LEVEL, POSSIBLE_LEVEL = 0.01, 0.05


@dataclass(frozen=True)
class SheetStatistics:
    """In metres. `scatter` is the RMS about the sheet's mean vector, and None for a single point.

    `p_value` is that of the sheet being offset from its neighbours; `stands_out` is true at 5% or less.
    """

    sheet: str
    count: int
    mean_dE: float
    mean_dN: float
    scatter: float | None
    rms: float
    max: float
    p_value: float | None
    stands_out: bool


@dataclass(frozen=True, eq=False)
class Sheets:
    """What `sheets` finds. `to_dict()` gives the numbers as plain data."""

    residuals: Evaluation
    index: SheetIndex
    statistics: tuple[SheetStatistics, ...]
    test: BorderTest
    notices: tuple[Message, ...]

    @property
    def verdict(self) -> str:
        """ "steps" at p ≤ 0.01, "possible" at p ≤ 0.05, otherwise "no-steps"; or "untested"."""
        p = self.test.p_value
        if p is None:
            return "untested"
        return "steps" if p <= STEPS_LEVEL else "possible" if p <= POSSIBLE_LEVEL else "no-steps"

    def to_dict(self) -> dict[str, Any]:
        test, residuals = self.test, self.residuals
        names = [*self.index.names, None]  # −1 picks the last
        points = residuals._records(sheet=np.array([names[number] for number in self.index.sheet], object))
        return {
            "method": residuals.method,
            "by": self.index.by,
            "count": int(self.index.counts.sum()),
            "verdict": self.verdict,
            "steps_found": self.verdict == "steps",
            "p_value": test.p_value,
            "test": {
                "untested_because": test.reason or None,
                "ratio": None if test.ratio is None else round(test.ratio, 3),
                "pairs_within": test.pairs_within,
                "pairs_across": test.pairs_across,
                "shifts": SHIFTS,
                "by_distance": [asdict(one) for one in test.classes],
            },
            "sheets": [asdict(one) for one in self.statistics],
            **residuals.sample.to_dict(),
            "notices": [notice._asdict() for notice in self.notices],
            "points": points,
        }


def sheets(
    pairs: Pairs,
    method: str = "helmert",
    *,
    model: FittedModel | PathLike | None = None,
    by: str = "auto",
    column: str | None = None,
    polygons: PathLike | None = None,
    layer: str | None = None,
    region: str = "auto",
    grid_dir: PathLike | None = None,
    skip_bad: bool = False,
) -> Sheets:
    """Group the residuals of common points by map sheet, and test for steps at the borders.

    Args:
        method, model: whose residuals. By default the seven parameters', as in the paper: grids would absorb steps.
        by: "code", "column", "polygons", "lattice" or "greenwich-lattice", of which "auto" takes the first that is
            there; or "hatt", for the real sheets by the table of Hatt sheets.
        column: the column with the sheet's name or, by code, the trig code; with `polygons`, the field with the name.
        polygons, layer: a GIS file with the sheets' outlines, and its layer if it has several.
        region, grid_dir, skip_bad: as for `evaluate`.
    """
    source = SheetSource(by=by, column=column, polygons=polygons, layer=layer, grid_dir=grid_dir)
    if isinstance(pairs, Pairs) and len(pairs.source.ids) > MOST_POINTS:
        raise InputError(
            tr("over the limit of {most_points:,} points for the sheet test", most_points=MOST_POINTS), code="too-large"
        )
    method = "official" if model is not None and method == "helmert" else method  # a model takes the default's place
    residuals = evaluate(pairs, method, model=model, region=region, grid_dir=grid_dir, skip_bad=skip_bad)
    points = residuals.sample.pairs.source
    degrees = None if residuals.lon is None else degrees_of(points if points.system else residuals.sample.pairs.target)
    index = index_sheets(residuals.ids, points.attributes, degrees, source)
    on_sheet = index.sheet >= 0
    vectors = np.column_stack([residuals.d_east, residuals.d_north])[on_sheet]
    test = border_test(np.column_stack([residuals.x, residuals.y])[on_sheet], vectors, index.sheet[on_sheet])
    by_sheet = np.split(vectors[np.argsort(index.sheet[on_sheet])], index.counts.cumsum()[:-1])
    p_values = [None] * len(by_sheet) if test.sheet_p is None else test.sheet_p.tolist()
    statistics = tuple(map(_statistics, index.names, by_sheet, p_values))
    about_suspects = ("few-points", "suspects-without-grids")
    notices = (*(notice for notice in residuals.notices if notice.code not in about_suspects), *index.notices)
    return Sheets(residuals, index, statistics, test, notices)


def _statistics(name: str, vectors: Floats, p_value: float | None) -> SheetStatistics:
    figures = [*vectors.mean(axis=0), rms(vectors), np.hypot(*vectors.T).max()]
    mean_east, mean_north, typical, largest = np.round(figures, 4).tolist()
    scatter = round(float(np.sqrt(vectors.var(axis=0, ddof=1).sum())), 4) if len(vectors) > 1 else None
    stands_out = p_value is not None and p_value <= SHEET_LEVEL
    return SheetStatistics(name, len(vectors), mean_east, mean_north, scatter, typical, largest, p_value, stands_out)
