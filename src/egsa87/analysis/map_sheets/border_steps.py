"""Whether residual vectors jump at the borders of map sheets.

Two things are measured on pairs of neighbouring points, after a smooth surface has been taken out:

1. whether pairs across a border differ more than pairs within a sheet at the same distance;
2. for each sheet, whether its points differ from their neighbours outside in one consistent direction.

Pairs share points, and the field is correlated and rougher in some regions than in others, so no textbook
distribution applies. Instead the whole sheet map is slid to many random places, and both things are measured again on
the same data. If the true borders mean nothing, the true place is just one more of them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

Indices = NDArray[np.intp]

SHIFTS = 499
SHEET_LEVEL = 0.05
FEWEST_POINTS = 16
FEWEST_PAIRS = 10
_NEIGHBOURS = 6
_SURFACE_POINTS = 40
_LONGEST_PAIR = 0.8  # of a sheet's width; beyond it there are hardly any pairs within a sheet to compare with
_CUT = 3  # times the median difference
_REACH = 3  # in sheet widths; with less, too many slid maps are the true one again
_CLASSES = 5


@dataclass(frozen=True)
class DistanceClass:
    """Pairs of neighbours about one distance apart, and the median size of their difference, all in metres."""

    distance: float
    pairs_within: int
    pairs_across: int
    within: float | None
    across: float | None


@dataclass(frozen=True, eq=False)
class BorderTest:
    """`p_value` covers both measures; it is None if the points cannot tell, and `reason` then says why.

    `ratio` is the typical difference across a border over that within a sheet, at equal distance. `sheet_p` has each
    sheet's p-value, allowing for the number of sheets looked at.
    """

    p_value: float | None = None
    reason: str = ""
    ratio: float | None = None
    pairs_within: int = 0
    pairs_across: int = 0
    classes: tuple[DistanceClass, ...] = ()
    sheet_p: Floats | None = None


def border_test(places: Floats, vectors: Floats, sheet: Indices) -> BorderTest:
    """`places` and `vectors` have a row of east, north per point; `sheet` numbers the sheets from 0. Seeded."""
    from scipy.stats import rankdata

    if len(places) < FEWEST_POINTS or sheet.max() == 0:
        return BorderTest(reason=tr("it needs at least {count} points, on two or more sheets", count=FEWEST_POINTS))
    width = _sheet_width(places, sheet)
    pairs = _Pairs(places, vectors - _smooth_surface(places, vectors), width)
    across = pairs.across(sheet)
    pairs_within, pairs_across = int(np.count_nonzero(~across)), int(np.count_nonzero(across))
    if min(pairs_within, pairs_across) < FEWEST_PAIRS:
        reason = tr(
            "it needs {count} pairs of neighbours across borders, and as many within sheets", count=FEWEST_PAIRS
        )
        return BorderTest(reason=reason, pairs_within=pairs_within, pairs_across=pairs_across)
    # Row 0 is the true map. A row's rank is the number of rows that do at least as well on a measure.
    maps = _slid_maps(places, sheet, width)
    measures = np.array([(pairs.contrast(labels), pairs.offsets(labels).max()) for labels in maps])
    best_rank = rankdata(-measures, "max", axis=0).min(axis=1)

    def p_values(offsets: Floats) -> Floats:
        ranks = (measures[:, 1] >= offsets[:, None]).sum(axis=1)
        return np.asarray(np.mean(best_rank <= ranks[:, None], axis=1))

    return BorderTest(
        p_value=float(np.mean(best_rank <= best_rank[0])),
        ratio=pairs.ratio(sheet),
        classes=pairs.classes(sheet),
        sheet_p=_sheet_p_values(pairs, sheet, p_values),
        pairs_within=pairs_within,
        pairs_across=pairs_across,
    )


def _sheet_p_values(pairs: "_Pairs", sheet: Indices, p_values: Callable[[Floats], Floats]) -> Floats:
    """A moved sheet makes its neighbours look moved the other way. So the sheets that stand out are taken from the
    clearest down, and each is judged without the borders of those before it."""
    named = np.zeros(sheet.max() + 1, bool)
    found = np.ones(named.size)
    while not named.all():
        offsets = pairs.offsets(sheet, without=named)
        found[~named] = p_values(offsets)[~named]
        clearest = ~named & np.isclose(offsets, offsets.max())  # two sheets with only each other cannot be told apart
        if found[clearest].min() > SHEET_LEVEL:
            break
        named |= clearest
    return found


def _sheet_width(places: Floats, sheet: Indices) -> float:
    """The side of a square with the spread of a typical sheet's points."""
    sizes = np.bincount(sheet)
    centres = np.column_stack([np.bincount(sheet, axis) for axis in places.T]) / sizes[:, None]
    variances = np.bincount(sheet, ((places - centres[sheet]) ** 2).sum(axis=1)) / np.maximum(sizes - 1, 1)
    return float(np.sqrt(6 * np.median(variances[sheet])))


def _smooth_surface(places: Floats, vectors: Floats) -> Floats:
    """At each point, the value of a surface fitted to the points around it. It knows nothing of the sheets."""
    from scipy.spatial import KDTree

    count = min(_SURFACE_POINTS, len(places))
    distances, near = KDTree(places).query(places, count)
    u, v = np.moveaxis((places[near] - places[:, None]) / np.maximum(distances[:, -1], 1e-9)[:, None, None], 2, 0)
    terms = [np.ones_like(u), u, v, u * u, u * v, v * v]
    design = np.stack(terms if count == _SURFACE_POINTS else terms[:3], axis=2)
    weights = np.linalg.pinv(design, rcond=1e-6)[:, 0]
    return np.asarray(np.einsum("pn,pnc->pc", weights, vectors[near]))


def _slid_maps(places: Floats, sheet: Indices, width: float) -> Iterator[Indices]:
    """Each point's sheet on the true map, then on slid maps. What slides off one edge comes in at the other.

    The borders may be known only from the points, so a place counts as being on the sheet of the nearest point.
    """
    from scipy.spatial import KDTree

    tree = KDTree(places)
    yield sheet
    corner, size = places.min(axis=0), np.ptp(places, axis=0) + 1
    for shifts in np.array_split(np.random.default_rng(87).uniform(-_REACH, _REACH, (SHIFTS, 1, 2)), 20):
        yield from sheet[tree.query(corner + (places - corner + shifts * width) % size)[1]]


class _Pairs:
    """Each point with its nearest neighbours, and the measures that a sheet map gets on them."""

    def __init__(self, places: Floats, vectors: Floats, width: float) -> None:
        from scipy.spatial import KDTree
        from scipy.stats import rankdata

        near = KDTree(places).query(places, _NEIGHBOURS + 1)[1]
        ends = np.column_stack([np.repeat(np.arange(len(places)), near.shape[1]), near.ravel()])
        ends = np.unique(np.sort(ends, axis=1), axis=0)
        distances = np.hypot(*(places[ends[:, 0]] - places[ends[:, 1]]).T)
        kept = (distances > 0) & (distances <= _LONGEST_PAIR * width)
        (self.first, self.second), self.distances = ends[kept].T, distances[kept]
        differences = vectors[self.first] - vectors[self.second]
        self.sizes = np.hypot(*differences.T)
        # Ranks, and differences cut to a limit, keep one bad pillar from deciding anything.
        limit = _CUT * np.median(self.sizes) if kept.any() else 0.0
        self.differences = differences * np.minimum(1, limit / np.maximum(self.sizes, 1e-12))[:, None]
        self._distance_terms = np.linalg.qr(np.vander(rankdata(self.distances) / max(kept.sum(), 1), 4))[0]
        self._scores = self._at_equal_distance(rankdata(self.sizes))

    def _at_equal_distance(self, values: Floats) -> Floats:
        """What is left of `values` when a cubic in the rank of the distance is taken out."""
        return np.asarray(values - self._distance_terms @ (values @ self._distance_terms))

    def across(self, sheet: Indices) -> NDArray[np.bool_]:
        return np.asarray(sheet[self.first] != sheet[self.second])

    def contrast(self, sheet: Indices) -> float:
        """Proportional to the partial correlation between crossing a border and the rank of the difference."""
        crossing = self._at_equal_distance(self.across(sheet).astype(float))
        return float(crossing @ self._scores / np.sqrt(crossing @ crossing + 1e-6))

    def offsets(self, sheet: Indices, without: NDArray[np.bool_] | None = None) -> Floats:
        """For each sheet, the length of the sum of the differences across its border, over √(their number)."""
        across = self.across(sheet)
        if without is not None:
            across &= ~without[sheet[self.first]] & ~without[sheet[self.second]]
        inside = np.concatenate([sheet[self.first[across]], sheet[self.second[across]]])
        outward = np.concatenate([self.differences[across], -self.differences[across]])
        east, north, count = (np.bincount(inside, values, sheet.max() + 1) for values in (*outward.T, None))
        return np.asarray(np.hypot(east, north) / np.sqrt(np.maximum(count, 1)))

    def ratio(self, sheet: Indices) -> float:
        crossing = self._at_equal_distance(self.across(sheet).astype(float))
        return float(np.exp(crossing @ np.log(np.maximum(self.sizes, 1e-4)) / (crossing @ crossing + 1e-6)))

    def classes(self, sheet: Indices) -> tuple[DistanceClass, ...]:
        across, found = self.across(sheet), []
        for rows in np.array_split(np.argsort(self.distances), _CLASSES):
            inner, outer = self.sizes[rows[~across[rows]]], self.sizes[rows[across[rows]]]
            medians = (round(float(np.median(sizes)), 4) if sizes.size else None for sizes in (inner, outer))
            found.append(
                DistanceClass(round(float(np.median(self.distances[rows])), 1), inner.size, outer.size, *medians)
            )
        return tuple(found)
