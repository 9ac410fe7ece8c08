"""A finding in words: the summary, the evidence, and the remedy with its command."""

import os
import re
import shlex
from pathlib import PurePath

import numpy as np

from egsa87.analysis.common_points import few
from egsa87.analysis.diagnosis.candidates import NEAR
from egsa87.analysis.diagnosis.findings import Finding, Match
from egsa87.model import store
from egsa87.model.status import Message
from egsa87.wording import joined, number, tr

_REDO = tr("Convert the HTRS07 coordinates again with `egsa87 convert --to egsa87`")


def summary_of(finding: Finding) -> str:
    where = " " + tr("on Kastellorizo") if finding.region == "kastellorizo" else ""
    if not finding.fitting:
        return tr("No known method made these ΕΓΣΑ87 coordinates{where} from their HTRS07 positions.", where=where)
    if finding.verdict == "ambiguous":
        first, *others = (match.candidate.name for match in finding.fitting)
        return tr(
            "These points cannot tell {first} from {others}: the methods give nearly the same result here.",
            first=first,
            others=", ".join(others),
        )
    return tr("The ΕΓΣΑ87 coordinates agree with {meaning}.", meaning=finding.fitting[0].candidate.meaning)


def evidence_of(finding: Finding) -> list[Message]:
    best, rival = finding.fitting[0], finding.ranked[len(finding.fitting)]
    found = [
        Message(
            "fits",
            tr(
                "{candidate} reproduces {points} to {length}.",
                candidate=match.candidate.name,
                points=_points(finding),
                length=length(match.miss),
            ),
        )
        for match in finding.fitting
    ]
    found.append(
        Message(
            "rival",
            tr(
                "The next best, {candidate}, misses by {length}.",
                candidate=rival.candidate.name,
                length=length(rival.miss),
            ),
        )
    )
    if best is not finding.matches[0]:
        found.append(_offset(finding))
    if best.miss > NEAR:
        text = tr(
            "{length} is not explained, and would remain after a repair: are the positions from HEPOS?",
            length=length(best.miss),
        )
        found.append(Message("remainder", text))
    if finding.strays:
        found.append(
            Message("strays", tr("These points do not fit, and need checking: {names}.", names=few(finding.strays)))
        )
    return found


def clues_of(finding: Finding, rounded_shift: Match) -> list[Message]:
    """What can still be said when no method fits."""
    nearest = finding.ranked[0]
    found = [
        Message(
            "nearest",
            tr(
                "The nearest, {candidate}, misses {points} by {length}.",
                candidate=nearest.candidate.name,
                points=_points(finding),
                length=length(nearest.miss),
            ),
        ),
        _offset(finding),
    ]
    groups = {
        m.candidate.name: n for m in finding.ranked if (n := int((m.misses <= NEAR).sum())) >= 0.2 * m.misses.size
    }
    steadiest = min(finding.matches, key=lambda match: _scatter(match) + 1e-3 * match.miss)
    if rounded_shift.miss <= NEAR / 3:
        text = tr(
            "They agree to {length} with {meaning}.",
            length=length(rounded_shift.miss),
            meaning=rounded_shift.candidate.meaning,
        )
        found.append(Message("rounded-shift", text))
    elif len(finding.ids) > 2 and _scatter(steadiest) <= NEAR / 2:
        text = tr(
            "They are within {length} of {candidate} plus one constant offset. That suggests wrong base coordinates, "
            "a local calibration, or WGS84 positions that are not from HEPOS.",
            length=length(_scatter(steadiest)),
            candidate=steadiest.candidate.name,
        )
        found.append(Message("constant-offset", text))
    elif groups:
        counts = joined(", ", (tr("{count:,} with {method}", count=n, method=name) for name, n in groups.items()))
        found.append(
            Message(
                "mixture",
                tr("Some points agree with a method ({counts}), so the list may be a mixture.", counts=counts),
            )
        )
    return found


def _offset(finding: Finding) -> Message:
    official = finding.matches[0]
    east, north = np.median(official.vectors, axis=0)
    typical, most = float(np.median(official.misses)), float(official.misses.max())
    spread = tr(", and at most {most}", most=length(most)) if length(most) != length(typical) else ""
    vector = tr("median ΔE {east:+z.2f} m, ΔN {north:+z.2f} m", east=east, north=north)
    return Message(
        "offset",
        tr(
            "The given positions are {length} from the official ones{spread} ({vector}).",
            length=length(typical),
            spread=spread,
            vector=vector,
        ),
    )


def remedy_of(finding: Finding) -> tuple[str, tuple[str, ...]]:
    """Advice, and the flags of the command that follows it."""
    if finding.verdict == "official":
        strays = " " + tr("Check the points that do not fit.") if finding.strays else ""
        return tr("The transformation is right, and needs no repair.") + strays, ()
    if finding.verdict == "unknown":
        return tr(
            "Check the base station, any site calibration, and that the two sides are the same points. {redo}.",
            redo=_REDO,
        ), ()
    if finding.verdict == "ambiguous":
        return tr(
            "Add pairs from 10 km or more away, or look at the settings of the program. To be safe: {redo}.", redo=_REDO
        ), ()
    candidate = finding.fitting[0].candidate
    if not candidate.flags:
        return tr("Correct the settings of the program that made them. {redo}.", redo=_REDO), ()
    return (
        tr("Run this on the ΕΓΣΑ87 list, and on any drawing, layer or image that was made the same way:"),
        candidate.flags,
    )


def convert_command(file: store.PathLike | None, flags: tuple[str, ...], *, windows: bool = os.name == "nt") -> str:
    """A command that is safe to paste. A name that no quoting makes safe is left for the user to type."""
    name = os.fspath(file) if file else ""
    # No one quoting hides % ! $ ` or a quotation mark from both cmd and PowerShell.
    if not PurePath(name).name or not name.isprintable() or (windows and re.search(r"[%!$`\"“”„]", name)):
        name, output = "FILE", "REPAIRED"
    else:
        name = f".{os.sep}{name}" if name.startswith("-") else name
        suffix = PurePath(name).suffix
        output = f"{name.removesuffix(suffix)}-repaired{suffix}"

    def quoted(word: str) -> str:
        if windows:
            return word if re.fullmatch(r"[\w.:\\/-]+", word) else f'"{word}"'
        return word if re.fullmatch(r"[\w./-]+", word) else shlex.quote(word)

    return " ".join(["egsa87 convert", quoted(name), *flags, "-o", quoted(output)])


def length(metres: float) -> str:
    """A distance in the unit that suits it."""
    if metres < 0.0095:
        return f"{max(metres * 1000, 1):.0f} mm"
    if metres < 0.995:
        return f"{metres * 100:.0f} cm"
    return f"{metres:.{2 if metres < 10 else 0}f} m" if metres < 1e4 else number(metres / 1000, ",.0f") + " km"


def _points(finding: Finding) -> str:
    count = len(finding.ids) - len(finding.strays)
    share = (
        tr("{count:,} of the {total:,} points", count=count, total=len(finding.ids))
        if finding.strays
        else tr("the {count:,} points", count=count)
    )
    return (tr("the point") if len(finding.ids) == 1 else share) + (
        " " + tr("on Kastellorizo") if finding.region == "kastellorizo" else ""
    )


def _scatter(match: Match) -> float:
    return Match(match.candidate, match.vectors - np.median(match.vectors, axis=0)).miss
