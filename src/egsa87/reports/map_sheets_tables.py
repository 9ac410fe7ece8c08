"""The words and tables of `sheets`, for the terminal and the report alike. The first row of a table is its header."""

from egsa87.analysis.common_points import few
from egsa87.analysis.map_sheets.by_sheet import Sheets
from egsa87.wording import tr, trn

_VERDICTS = {
    "steps": tr("The residuals step at sheet borders"),
    "possible": tr("The residuals may step at sheet borders, but the evidence is weak"),
    "no-steps": tr("No evidence of steps at sheet borders"),
}


def subject(result: Sheets) -> str:
    index = result.index
    sheets = trn("{count:,} sheet", "{count:,} sheets", len(index.names))
    points = tr("{count:,} points on {sheets}", count=index.counts.sum(), sheets=sheets)
    return tr(
        "Residuals of {method}: {points}, from {sheets}",
        method=result.residuals.description,
        points=points,
        sheets=index.description,
    )


def verdict(result: Sheets) -> str:
    test = result.test
    if test.p_value is None:
        return tr("The test for steps was not made: {reason}.", reason=test.reason)
    clearest_first = sorted(result.statistics, key=lambda one: (one.p_value, -one.count))
    standing_out = few([one.sheet for one in clearest_first if one.stands_out])
    return tr(
        "{verdict} (p = {p:.3f}). At the same distance, neighbours across a border differ {ratio:.2f} times as much "
        "as those within a sheet.",
        verdict=_VERDICTS[result.verdict],
        p=test.p_value,
        ratio=test.ratio,
    ) + (" " + tr("Offset from their neighbours: {names}.", names=standing_out) if standing_out else "")


def statistics(result: Sheets, limit: int | None = None) -> list[list[str]]:
    """Under a limit, the sheets that stand out and then those with the largest RMS."""
    sheets = list(result.statistics)
    if limit is not None and len(sheets) > limit:
        sheets = sorted(sheets, key=lambda one: (not one.stands_out, -one.rms))[:limit]
    return [
        [tr("Sheet"), tr("points"), tr("mean ΔE m"), tr("mean ΔN m"), tr("scatter m"), "rms m", tr("max m"), ""],
        *(
            [
                *(one.sheet, str(one.count), f"{one.mean_dE:+z.3f}", f"{one.mean_dN:+z.3f}", _metres(one.scatter)),
                *(_metres(one.rms), _metres(one.max), tr("stands out") if one.stands_out else ""),
            ]
            for one in sheets
        ),
    ]


def by_distance(result: Sheets) -> list[list[str]]:
    return [
        [tr("Distance km"), tr("pairs within"), tr("median m"), tr("pairs across"), tr("median m")],
        *(
            [
                f"{one.distance / 1000:.3g}",
                str(one.pairs_within),
                _metres(one.within),
                str(one.pairs_across),
                _metres(one.across),
            ]
            for one in result.test.classes
        ),
    ]


def _metres(value: float | None) -> str:
    return "–" if value is None else f"{value:.3f}"
