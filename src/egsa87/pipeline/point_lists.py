"""Lists in memory, for the analyses. They are read as `convert` reads them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from egsa87.formats.lists.detection.detect import detect_layout
from egsa87.formats.lists.layout import Layout
from egsa87.formats.lists.points import Points
from egsa87.formats.lists.reader import collect, evidence_of, open_source
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.options import Options, resolved
from egsa87.pipeline.conversion import Conversion
from egsa87.pipeline.origin import origin_of

_DEFAULTS = Options()


def read_points(path: Path, options: Options = _DEFAULTS, *, name: str | None = None) -> Points:
    """Read a list without transforming it. A bad row raises `BadRowsError`, or under `skip_bad` is set aside."""
    _, system, target = resolved(options)
    source = open_source(path, options, name or str(path), [system])
    layout = settled(path, source, detect_layout(source, options, system, target), ("--from",), alone=True)
    return collect(source, layout, options)[0]


def settled(path: Path, source: Source, layout: Layout, flags: Sequence[str], *, alone: bool = False) -> Layout:
    """The layout with the system of each position decided. `flags` are the options that would name them.

    Unless the positions are `alone`, their partners show where they are better than the land does.
    """
    job, positions = Conversion(path, None, _DEFAULTS, name=source.name), []
    for position, flag in zip(layout.positions, flags, strict=True):
        if position.system and position.told_by == "numbers":
            evidence = evidence_of(source, layout, position)
            evidence = evidence if alone else replace(evidence, sample=evidence.sample[:0])
            if len(flags) > 1:  # a title that names another system is then no cause for doubt
                statements = tuple(each._replace(is_title=False) for each in evidence.statements)
                evidence = replace(evidence, statements=statements)
            origin = origin_of(job, evidence, None, flag)
            position = replace(position, system=origin.system, told_by=origin.told_by)
        positions.append(position)
    return replace(layout, positions=tuple(positions), notices=(*layout.notices, *job.summary.notices))
