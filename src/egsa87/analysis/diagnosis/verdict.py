"""Why is my survey off? Every known method is run on the HTRS07 side, and compared with the ΕΓΣΑ87 side."""

import os
import re
import shlex
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87.analysis.common_points import Sample, few, rms
from egsa87.analysis.diagnosis import candidates
from egsa87.analysis.diagnosis.candidates import NEAR, Candidate
from egsa87.analysis.evaluation.control_errors import Residuals
from egsa87.formats.lists.points import Pairs
from egsa87.geodesy.numeric import Floats
from egsa87.model import store
from egsa87.model.datum_change import GridSource
from egsa87.model.notices import NO_HEIGHTS
from egsa87.model.operation import Operation
from egsa87.model.parameters import TM87, TM87_KASTELLORIZO
from egsa87.model.status import Message, Status
from egsa87.wording import joined, number, tr

_STRAY_SHARE = 0.2  # of the points may be blunders without spoiling a verdict
# A rival is ruled out only if it misses by twice as much as the best, and by this much more. Having many points does
# not shrink it: those of one site share the error of one base.
_CLEAR_MARGIN = 0.04
_REDO = tr("Convert the HTRS07 coordinates again with `egsa87 convert --to egsa87`")


@dataclass(frozen=True, eq=False)
class Match:
    """One method against the points of one region. `vectors` has a row of given less computed E, N for each."""

    candidate: Candidate
    vectors: Floats

    @cached_property
    def misses(self) -> Floats:
        return np.asarray(np.linalg.norm(self.vectors, axis=1))

    @cached_property
    def miss(self) -> float:
        """The RMS of the misses, less the worst fifth."""
        return rms(np.sort(self.misses)[: self.misses.size - int(self.misses.size * _STRAY_SHARE)])

    @property
    def agreeing(self) -> NDArray[np.bool_]:
        return self.misses <= 2 * self.candidate.tolerance


@dataclass(frozen=True, eq=False)
class Finding:
    """For one region. `matches` has every method, the official one first; `fitting` those that stand, best first."""

    region: str
    ids: list[str]
    matches: tuple[Match, ...]
    fitting: tuple[Match, ...]

    @property
    def verdict(self) -> str:
        if len(self.fitting) == 1:
            return self.fitting[0].candidate.name
        return "ambiguous" if self.fitting else "unknown"

    @property
    def ranked(self) -> list[Match]:
        return [*self.fitting, *sorted((m for m in self.matches if m not in self.fitting), key=lambda m: m.miss)]

    @property
    def strays(self) -> list[str]:
        """Points that the best method does not explain."""
        return [self.ids[row] for row in np.flatnonzero(~self.fitting[0].agreeing)] if self.fitting else []


@dataclass(frozen=True, eq=False)
class Diagnosis(Residuals):
    """What `diagnose` found. The vectors lead from the official position to the given one."""

    verdict: str
    candidates: list[str]
    """The methods that fit: several if the verdict is `ambiguous`, none if it is `unknown`."""
    summary: str
    evidence: tuple[Message, ...]
    remedy: str
    command: str | None
    """The command that mends the data, if one can."""
    findings: tuple[Finding, ...]
    sample: Sample
    notices: tuple[Message, ...]

    @property
    def strays(self) -> list[str]:
        return [name for finding in self.findings for name in finding.strays]

    def to_dict(self) -> dict[str, Any]:
        """What `egsa87 diagnose --json` prints."""
        methods = [
            {
                "method": match.candidate.name,
                "region": finding.region,
                "fits": match in finding.fitting,
                "miss": round(match.miss, 4),
                "max": round(float(match.misses.max()), 4),
            }
            for finding in self.findings
            for match in finding.ranked
        ]
        return {
            "verdict": self.verdict,
            "candidates": self.candidates,
            "summary": self.summary,
            "evidence": [message.text for message in self.evidence],
            "remedy": f"{self.remedy} {self.command}" if self.command else self.remedy,
            "command": self.command,
            "count": self.count,
            "from_official": {name: round(self.statistics[name], 4) for name in ("min", "p50", "max")},
            "methods": methods,
            "strays": self.strays,
            **self.sample.to_dict(),
            "notices": [notice._asdict() for notice in self.notices],
            "points": self._records(),
        }


def diagnose(
    pairs: Pairs, *, file: store.PathLike | None = None, grid_dir: store.PathLike | None = None, skip_bad: bool = False
) -> Diagnosis:
    """Name the method that made the ΕΓΣΑ87 side of the pairs from their HTRS07 side.

    Args:
        file: the data to be mended, for the remedy's command, which otherwise says FILE.
        skip_bad: leave out, and account for, points whose HTRS07 position is not in Greece.
    """
    sample = Sample.of(pairs)
    source, _ = sample.systems(tr("a diagnosis"))
    to_degrees = Operation(source, "htrs07")
    sample = sample.screened(to_degrees, None, skip_bad=skip_bad)
    found = sample.moved(to_degrees, sample.pairs.source)
    on_island = found.status == Status.KASTELLORIZO
    given = _given_plane(sample, on_island)
    grids = GridSource(store.search_folders(grid_dir))

    def match(candidate: Candidate, rows: NDArray[np.bool_]) -> Match:
        """The program that made the pairs may have ignored the heights, which is worth 5 mm for each 100 m."""
        lon, lat, height = found.x[rows], found.y[rows], found.z[rows]
        tries = (np.column_stack(candidate.predict(lon, lat, h, grids)) for h in (height, np.zeros_like(height)))
        with_heights, without = (Match(candidate, given[rows] - predicted) for predicted in tries)
        return without if without.miss < with_heights.miss / 3 else with_heights

    findings, evidence = [], []
    from_official = np.empty_like(given)
    for region, methods, rows in (
        ("mainland", candidates.MAINLAND, ~on_island),
        ("kastellorizo", candidates.ISLAND, on_island),
    ):
        if rows.any():
            matches = tuple(match(candidate, rows) for candidate in methods)
            finding = Finding(region, [sample.ids[row] for row in np.flatnonzero(rows)], matches, _fitting(matches))
            findings.append(finding)
            evidence += (
                _evidence(finding) if finding.fitting else _clues(finding, match(candidates.ROUNDED_SHIFT, rows))
            )
            from_official[rows] = matches[0].vectors

    # The verdict is the mainland's, unless all is well there.
    main = findings[-1] if findings[0].verdict == "official" else findings[0]
    remedy, flags = _remedy(main)
    if len({_remedy(finding)[1] or finding.verdict for finding in findings}) > 1:
        caveat = tr(
            "This holds only for the points away from Kastellorizo, as the others were made differently: put them in "
            "a file of their own first."
        )
        if main.region == "kastellorizo":
            caveat = tr(
                "This holds only for the points on Kastellorizo, as the others were made differently: put them in a "
                "file of their own first."
            )
        remedy = caveat + " " + remedy
    no_heights = sample.pairs.source.z is None and sample.pairs.target.z is None
    return Diagnosis(
        sample.ids,
        *TM87.geographic_to_plane(found.x, found.y),
        lon=found.x,
        lat=found.y,
        d_east=from_official[:, 0],
        d_north=from_official[:, 1],
        verdict=main.verdict,
        candidates=[match.candidate.name for match in main.fitting],
        summary=_summary(main),
        evidence=tuple(evidence),
        remedy=remedy,
        command=convert_command(file, flags) if flags else None,
        findings=tuple(findings),
        sample=sample,
        notices=(*sample.notices, *([NO_HEIGHTS] if no_heights else [])),
    )


def _given_plane(sample: Sample, on_island: NDArray[np.bool_]) -> Floats:
    """The ΕΓΣΑ87 side as E, N. It does not pass through an Operation, which would refuse some of the mistakes."""
    target = sample.pairs.target
    assert target.system
    if target.system.form == "plane":
        return np.column_stack([target.x, target.y])
    lon, lat, _ = target.system.island.to_geographic(*sample.coordinates(target))
    island, mainland = (np.column_stack(zone.geographic_to_plane(lon, lat)) for zone in (TM87_KASTELLORIZO, TM87))
    return np.where(on_island[:, None], island, mainland)


def _fitting(matches: tuple[Match, ...]) -> tuple[Match, ...]:
    """The method that fits best, and every rival that the points do not rule out; or none."""
    close = [match for match in matches if match.miss <= match.candidate.tolerance]
    if not close:
        return ()
    best = min(close, key=lambda match: float(np.minimum(match.misses, 2 * match.candidate.tolerance).mean()))
    limit = 2 * rms(best.misses[best.agreeing]) + _CLEAR_MARGIN
    rivals = [match for match in matches if match is not best and rms(match.misses[best.agreeing]) <= limit]
    return best, *sorted(rivals, key=lambda match: match.miss)


def _summary(finding: Finding) -> str:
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


def _evidence(finding: Finding) -> list[Message]:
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


def _clues(finding: Finding, rounded_shift: Match) -> list[Message]:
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


def _remedy(finding: Finding) -> tuple[str, tuple[str, ...]]:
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
