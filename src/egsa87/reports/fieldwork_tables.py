"""The words and tables of `campaign`, for the terminal and the report alike. The first row of a table is its header."""

from collections.abc import Sequence

from egsa87.analysis.common_points import few
from egsa87.analysis.fieldwork.coverage import AIM, Coverage
from egsa87.analysis.fieldwork.loops import Loops, limits
from egsa87.analysis.fieldwork.occupation import Occupation
from egsa87.wording import tr, trn

WORDS = {
    "pass": tr("pass"),
    "fail": tr("fail"),
    "incomplete": tr("incomplete"),
    "not in this file": tr("not in this file"),
    "frequencies": tr("frequencies"),
    "interval": tr("interval"),
    "mask": tr("mask"),
    "duration": tr("duration"),
    "satellites": tr("satellites"),
    "pdop": "pdop",
}
"""For the results and the rules, whose names in JSON stay English."""
_VERDICTS = {
    "pass": tr("meets the specification"),
    "fail": tr("does not meet the specification"),
    "incomplete": tr("breaks no rule, but the file cannot show them all"),
}


def occupation_verdict(occupation: Occupation) -> str:
    log = occupation.log
    epochs = trn("{count:,} epoch", "{count:,} epochs", log.x.size)
    if log.no_fix:
        epochs = tr("{epochs} and {count:,} with no fix", epochs=epochs, count=log.no_fix)
    return f"{log.name} ({log.kind}, " + epochs + ") " + _VERDICTS[occupation.verdict] + "."


def rules(occupation: Occupation) -> list[list[str]]:
    rows = ([WORDS[rule.rule], rule.requirement, WORDS[rule.status], rule.found] for rule in occupation.rules)
    return [[tr("Rule"), tr("requirement"), tr("result"), tr("found")], *rows]


def overview(occupations: Sequence[Occupation]) -> list[list[str]]:
    rows = ([one.log.name, WORDS[one.verdict], *(WORDS[rule.status] for rule in one.rules)] for one in occupations)
    return [[tr("File"), tr("verdict"), *(WORDS[rule.rule] for rule in occupations[0].rules)], *rows]


def loops_verdict(result: Loops) -> str:
    horizontal, vertical = limits(3)
    allowed = tr(
        "a triangle may miss by {horizontal:.3f} m horizontally and {vertical:.3f} m vertically",
        horizontal=horizontal,
        vertical=vertical,
    )
    if result.tolerance is not None:
        allowed = tr("a loop may miss by {tolerance:g} m", tolerance=result.tolerance)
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
    return text + (" " + tr("In no loop, so unchecked: {names}.", names=unchecked) if unchecked else "")


def loops(result: Loops) -> list[list[str]]:
    return [
        [tr("Loop"), tr("result"), tr("length km"), tr("misclosure m"), tr("horizontal m"), tr("vertical m"), "ppm"],
        *(
            [
                *("–".join(loop.points), WORDS[loop.status], f"{loop.length / 1000:.1f}", f"{loop.misclosure:.3f}"),
                *(f"{loop.horizontal:.3f}", f"{loop.vertical:+z.3f}", "–" if loop.ppm is None else f"{loop.ppm:.2f}"),
            ]
            for loop in result.loops
        ),
    ]


def coverage_verdict(result: Coverage) -> str:
    index = result.index
    return tr(
        "Sheets short of the aim of {aim} points on a full sheet: {short:,} of {sheets:,} ({points:,} points; sheets "
        "from {description}).",
        aim=AIM,
        short=result.short,
        sheets=len(result.sheets),
        points=index.counts.sum(),
        description=index.description,
    )


def coverage(result: Coverage) -> list[list[str]]:
    """Those that lack the most points come first."""
    rows = (
        [one.sheet, WORDS[one.status], str(one.count), str(one.aim), "–" if one.land is None else f"{one.land:.0%}"]
        for one in sorted(result.sheets, key=lambda one: one.count - one.aim)
    )
    return [[tr("Sheet"), tr("result"), tr("points"), tr("aim"), tr("land")], *rows]
