"""The words and tables of `campaign`, for the terminal and the report alike. The first row of a table is its header."""

from collections.abc import Sequence

from egsa87.analysis.common_points import few
from egsa87.analysis.fieldwork.coverage import AIM, Coverage
from egsa87.analysis.fieldwork.loops import Loops, limits
from egsa87.analysis.fieldwork.occupation import Occupation
from egsa87.wording import tr, trn

_VERDICTS = {
    "pass": "meets the specification",
    "fail": "does not meet the specification",
    "incomplete": "breaks no rule, but the file cannot show them all",
}


def occupation_verdict(occupation: Occupation) -> str:
    log = occupation.log
    no_fix = f" and {log.no_fix:,} with no fix" if log.no_fix else ""
    epochs = trn("{count:,} epoch", "{count:,} epochs", log.x.size)
    return f"{log.name} ({log.kind}, {epochs}{no_fix}) {_VERDICTS[occupation.verdict]}."


def rules(occupation: Occupation) -> list[list[str]]:
    rows = ([rule.rule, rule.requirement, rule.status, rule.found] for rule in occupation.rules)
    return [["Rule", "requirement", "result", "found"], *rows]


def overview(occupations: Sequence[Occupation]) -> list[list[str]]:
    rows = ([one.log.name, one.verdict, *(rule.status for rule in one.rules)] for one in occupations)
    return [["File", "verdict", *(rule.rule for rule in occupations[0].rules)], *rows]


def loops_verdict(result: Loops) -> str:
    allowed = "a triangle may miss by {:.3f} m horizontally and {:.3f} m vertically".format(*limits(3))
    if result.tolerance is not None:
        allowed = f"a loop may miss by {result.tolerance:g} m"
    text = tr(
        "Loops that fail: {failed:,} of {count:,}, from {baselines:,} baselines; {allowed}.",
        failed=result.failed,
        count=len(result.loops),
        baselines=result.baselines,
        allowed=allowed,
    )
    if not result.loops:
        text = tr("The baselines close no loop.")
    unchecked = few([f"{start}–{end}" for start, end in result.unchecked])
    return text + (f" In no loop, so unchecked: {unchecked}." if unchecked else "")


def loops(result: Loops) -> list[list[str]]:
    return [
        ["Loop", "result", "length km", "misclosure m", "horizontal m", "vertical m", "ppm"],
        *(
            [
                *("–".join(loop.points), loop.status, f"{loop.length / 1000:.1f}", f"{loop.misclosure:.3f}"),
                *(f"{loop.horizontal:.3f}", f"{loop.vertical:+z.3f}", "–" if loop.ppm is None else f"{loop.ppm:.2f}"),
            ]
            for loop in result.loops
        ),
    ]


def coverage_verdict(result: Coverage) -> str:
    index = result.index
    return (
        f"Sheets short of the aim of {AIM} points on a full sheet: {result.short:,} of {len(result.sheets):,} "
        f"({index.counts.sum():,} points; sheets from {index.description})."
    )


def coverage(result: Coverage) -> list[list[str]]:
    """Those that lack the most points come first."""
    rows = (
        [one.sheet, one.status, str(one.count), str(one.aim), "–" if one.land is None else f"{one.land:.0%}"]
        for one in sorted(result.sheets, key=lambda one: one.count - one.aim)
    )
    return [["Sheet", "result", "points", "aim", "land"], *rows]
