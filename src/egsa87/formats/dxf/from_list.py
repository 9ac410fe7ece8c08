"""A list to a drawing of points with labels."""

import math
import re

import numpy as np
from ezdxf import units, zoom
from ezdxf.document import Drawing as Document
from ezdxf.filemanagement import new
from numpy.typing import NDArray

from egsa87.errors import InputError, OptionError
from egsa87.formats.job import Job
from egsa87.formats.lists.points import Points
from egsa87.formats.lists.reader import read_points
from egsa87.formats.lists.rejects import Rejects
from egsa87.formats.mover import Mover
from egsa87.formats.prj import write_prj
from egsa87.formats.summary import BadRow
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import FIRST_FAILURE
from egsa87.model.transformer import Transformer

MOST_POINTS = 500_000
TEXT_HEIGHT = 0.5
"""In metres: 2.5 mm on a plan at 1:200."""
_DEGREE_METRES = 111_000.0
_LONGEST_LABEL = 250
_COLOURS = {"POINTS": 7, "NAMES": 1, "HEIGHTS": 3, "DESCRIPTIONS": 4}


def convert(job: Job) -> None:
    height = TEXT_HEIGHT if job.options.text_height is None else job.options.text_height
    if not 0 < height < math.inf:
        raise OptionError(f"--text-height must be above 0, not {height:g}")
    if job.target.form == "geocentric":
        raise OptionError("a drawing is a plan, and cannot be in geocentric X Y Z", code="geocentric")
    points = read_points(job.input, job.options, name=job.name)
    if len(points.x) > MOST_POINTS:
        raise InputError(f"{job.name} has over {MOST_POINTS:,} points, the limit for a drawing", code="too-large")
    for notice in points.notices:
        job.notice(*notice)
    job.summary.read, job.summary.details = points.read, points.details
    rows, places, crs = _moved(job, points)
    in_degrees = job.target.form == "geographic"
    height /= _DEGREE_METRES if in_degrees else 1
    document = _new_document(places, height, in_degrees)
    _draw(job, document, points, rows, places, height)
    document.saveas(job.output)
    write_prj(job.output, crs)


def _moved(job: Job, points: Points) -> tuple[list[int], Floats, str]:
    """The rows that are drawn, their places, and the CRS of those. Z is NaN where a row has no height."""
    z = np.full(len(points.x), np.nan) if points.z is None else points.z
    middle = np.argsort(points.x)[len(points.x) // 2]
    sample = tuple(np.nan_to_num([points.x[middle], points.y[middle], z[middle]]).tolist())
    mover = Mover(job, None if points.told_by == "numbers" else points.system, sample)
    job.summary.source_told_by = points.told_by
    heights = None if points.z is None else z if job.options.heights == "orthometric" else np.nan_to_num(z)
    rows = _good_rows(job, points, mover.transformer, heights)
    x, y, new_z = mover.move(
        points.x[rows],
        points.y[rows],
        None if heights is None else heights[rows],
        locate=lambda index: f"line {points.lines[rows[index]]}",
    )
    if new_z is None:
        return rows.tolist(), np.column_stack([x, y, z[rows]]), mover.target_crs
    _explain_heights(job, points, mover)
    return rows.tolist(), np.column_stack([x, y, np.where(np.isnan(z[rows]), np.nan, new_z)]), mover.target_crs


def _good_rows(job: Job, points: Points, transformer: Transformer, z: Floats | None) -> NDArray[np.intp]:
    """All of them; or under `skip_bad` those that can be transformed, with the rest listed beside the output."""
    if not job.options.skip_bad:
        return np.arange(len(points.x))
    good = transformer.transform(points.x, points.y, z, errors="nan").status < FIRST_FAILURE
    if not good.any():
        return np.arange(len(points.x))  # so that the first one refuses the list, with its cause
    bad = list(points.bad_rows)
    for row in np.flatnonzero(~good):
        cause = transformer._cause(float(points.x[row]), float(points.y[row]), 0.0 if z is None else float(z[row]))
        bad.append(BadRow(int(points.lines[row]), *cause, points.ids[row]))
    rejects = Rejects(job.output)
    rejects.add(sorted(bad))
    job.summary.skipped = rejects.count
    if bad:
        job.notice("left-out", f"rows that cannot be converted are left out; {rejects.path.name} lists them")
    return np.flatnonzero(good)


def _explain_heights(job: Job, points: Points, mover: Mover) -> None:
    """A height on a plan is taken for one above sea level, and an ellipsoidal one is tens of metres from that."""
    taken_as = mover.transformer._height_kinds[0]
    if taken_as == "keep" and mover.source.on_htrs07 and not points.orthometric:
        job.notice("z-kept", "Z is the list's own height, unchanged; --heights orthometric turns h into sea level")
    elif taken_as == "ellipsoidal" and points.orthometric:
        job.notice("height-kind", "the header suggests heights above sea level, but they are taken as ellipsoidal")


def _new_document(places: Floats, height: float, in_degrees: bool) -> Document:
    """R2007 is the oldest version whose text is Unicode. It opens on the points."""
    document = new("R2007", units=0 if in_degrees else units.M)
    document.styles.get("Standard").dxf.font = "arial.ttf"  # the default font has no Greek
    for name, colour in _COLOURS.items():
        document.layers.add(name, color=colour)
    document.header["$PDMODE"], document.header["$PDSIZE"] = 2, height  # a cross
    low, high = np.nan_to_num(places).min(axis=0), np.nan_to_num(places).max(axis=0)
    document.modelspace().reset_extents(low.tolist(), high.tolist())
    zoom.window(document.modelspace(), (low[:2] - 20 * height).tolist(), (high[:2] + 20 * height).tolist())
    return document


def _draw(job: Job, document: Document, points: Points, rows: list[int], places: Floats, height: float) -> None:
    space = document.modelspace()
    for done, (row, (x, y, z)) in enumerate(zip(rows, places.tolist(), strict=True)):
        level = 0.0 if math.isnan(z) else z
        space.add_point((x, y, level), {"layer": "POINTS"})
        labels = {
            "NAMES": points.ids[row],
            "HEIGHTS": "" if math.isnan(z) else f"{z:.3f}",
            "DESCRIPTIONS": " ".join(column[row] for column in points.attributes.values() if column[row]),
        }
        for line, (layer, label) in enumerate(labels.items()):
            if len(label) > _LONGEST_LABEL:
                job.notice("label-cut", f"labels are cut at {_LONGEST_LABEL} characters")
            if label:
                place = (x + 0.7 * height, y + (0.4 - 1.4 * line) * height, level)
                space.add_text(
                    plain(label[:_LONGEST_LABEL]), height=height, dxfattribs={"layer": layer, "insert": place}
                )
        if done % 1000 == 0:
            job.progress(done, len(rows))


def plain(label: str) -> str:
    """A TEXT value that shows `label` itself on one line: %%d would be a degree sign, and ^J a control character."""
    label = re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]+", " ", label).replace("^", "^ ")
    label = re.sub(r"%{2,}|%(?=<)", lambda run: "%%%" * len(run[0]), label)
    return re.sub(r"(?i)\\(?=[UM]\+)", r"\\U+005C", label)
