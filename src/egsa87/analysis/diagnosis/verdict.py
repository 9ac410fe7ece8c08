"""Why is my survey off? Every known method is run on the HTRS07 side, and compared with the ΕΓΣΑ87 side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87.analysis.common_points import Sample, rms
from egsa87.analysis.diagnosis import candidates
from egsa87.analysis.diagnosis.candidates import Candidate
from egsa87.analysis.diagnosis.explanation import clues_of, convert_command, evidence_of, remedy_of, summary_of
from egsa87.analysis.diagnosis.findings import Finding, Match
from egsa87.analysis.evaluation.control_errors import Residuals
from egsa87.formats.lists.points import Pairs
from egsa87.geodesy.numeric import Floats
from egsa87.model import store
from egsa87.model.datum_change import GridSource
from egsa87.model.notices import NO_HEIGHTS
from egsa87.model.operation import Operation
from egsa87.model.parameters import TM87, TM87_KASTELLORIZO
from egsa87.model.status import Message, Status
from egsa87.wording import tr

# A rival is ruled out only if it misses by twice as much as the best, and by this much more. Having many points does
# not shrink it: those of one site share the error of one base.
_CLEAR_MARGIN = 0.04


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
                evidence_of(finding) if finding.fitting else clues_of(finding, match(candidates.ROUNDED_SHIFT, rows))
            )
            from_official[rows] = matches[0].vectors

    # The verdict is the mainland's, unless all is well there.
    main = findings[-1] if findings[0].verdict == "official" else findings[0]
    remedy, flags = remedy_of(main)
    if len({remedy_of(finding)[1] or finding.verdict for finding in findings}) > 1:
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
        summary=summary_of(main),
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
