"""A point cloud to a point cloud, in blocks. Of each point, only X and Y change, and Z if heights are converted."""

import shutil
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from egsa87.crs.wkt import as_wkt
from egsa87.files.side_files import WAVEFORMS, beside
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.las import points
from egsa87.formats.las.axis import Axis
from egsa87.formats.las.crs import crs_records, read_crs
from egsa87.formats.las.frame import Frame, is_index, set_axes
from egsa87.formats.las.layout import Header, Layout, read_layout
from egsa87.formats.las.points import Block
from egsa87.formats.mover import Items, Mover
from egsa87.formats.prj import write_prj
from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE
from egsa87.geodesy.numeric import Floats
from egsa87.model.systems import System
from egsa87.wording import tr

_WAVEFORM_FORMATS = (4, 5, 9, 10)
_SAMPLE_SIZE = 1000


def survey(job: Job, scratch: Path) -> list[Evidence]:
    with job.input.open("rb") as file:
        layout = read_layout(file, job.name)
        crs = read_crs(file, layout)
        first = next(points.read_blocks(file, layout, job.name, points.PLAIN_BLOCK_BYTES), None)
    east, west, north, south = layout.header.get("bounds")[:4]
    extent = np.array([[west, south], [east, north]])
    return [replace(_evidence(job, layout, first, crs.horizontal), count=layout.count, extent=extent)]


def edit(job: Job, scratch: Path) -> bool:
    with job.input.open("rb") as file, job.input.open("rb") as frame_file:
        layout = read_layout(frame_file, job.name)
        compressed = job.output.suffix.lower() == ".laz"
        block_bytes = points.LAZ_BLOCK_BYTES if compressed or layout.compressed else points.PLAIN_BLOCK_BYTES
        read = partial(points.read_blocks, file, layout, job.name, block_bytes)
        blocks = read()
        first = next(blocks, None)
        old_axes = list(map(Axis, layout.header.get("scales"), layout.header.get("offsets")))
        crs = read_crs(frame_file, layout)
        evidence = _evidence(job, layout, first, crs.horizontal)
        mover = job.place(evidence)
        vertical = mover.kept_vertical(crs.vertical)
        records = crs_records(
            mover.target_crs, layout.minor, vertical, crs.vertical_keys if mover.keeps_heights else {}
        )
        cloud = _Cloud(job, mover, Frame(frame_file, layout, records, compressed), old_axes)

        # The header's bounds cannot be trusted, so the axes are set around a typical point. At 1 mm they hold all
        # of Greece. Only a finer cloud can overflow them, and is written again once its true extent is known.
        axes = cloud.axes_around(evidence.typical)
        ranges = cloud.write(() if first is None else chain([first], blocks), axes, count=True)
        if not _hold(axes, ranges):
            axes = [axis.widened(*ends) for axis, ends in zip(axes, ranges, strict=False)]
            cloud.write(read(), axes, count=False)
        cloud.report_precision(axes)
    if beside(job.input, ".prj"):
        write_prj(job.output, as_wkt(mover.target_crs, vertical))
    _report_contents(job, layout)
    return True


def _evidence(job: Job, layout: Layout, first: Block | None, crs: str | None) -> Evidence:
    job.summary.read = tr(
        "{format} 1.{minor}, point format {number}",
        format="LAZ" if layout.compressed else "LAS",
        minor=layout.minor,
        number=layout.point_format,
    )
    if first is None:
        return Evidence(crs=crs)
    some = first[:: max(1, first.size // _SAMPLE_SIZE)]
    axes = zip("XYZ", layout.header.get("scales"), layout.header.get("offsets"), strict=True)
    return Evidence(np.column_stack([some[field] * scale + offset for field, scale, offset in axes]), crs=crs)


def _hold(axes: Sequence[Axis], ranges: Sequence[tuple[float, float]]) -> bool:
    return all(axis.holds(*ends) for axis, ends in zip(axes, ranges, strict=False))


def _units(system: System) -> tuple[float, float, float]:
    return (METRES_PER_DEGREE, METRES_PER_DEGREE, 1.0) if system.form == "geographic" else (1.0, 1.0, 1.0)


class _Cloud:
    def __init__(self, job: Job, mover: Mover, frame: Frame, old_axes: Sequence[Axis]) -> None:
        self._job, self._mover, self._frame = job, mover, frame
        self._old_axes = [axis.in_unit(unit) for axis, unit in zip(old_axes, _units(mover.source), strict=True)]
        x, y, z = (axis.step for axis in self._old_axes)
        mixed = "geocentric" in (mover.source.form, job.target.form)
        self._old_steps = (min(x, y, z),) * 3 if mixed else (min(x, y), min(x, y), z)

    def axes_around(self, sample: tuple[float, ...] | None) -> list[Axis]:
        """The new axes of X and Y, and of Z unless it is kept: then it keeps its axis, and so its very bytes."""
        centre = [0.0] * 3
        if sample:
            x, y, z = np.array(sample)[:, None]
            centre = np.ravel(self._mover.move(x, y, z, Items(1), counted=False)[:3]).tolist()  # type: ignore[arg-type]
        axes = list(map(Axis.around, centre, self._old_steps, _units(self._job.target)))
        return axes[:2] if self._mover.keeps_heights else axes

    def write(self, blocks: Iterable[Block], axes: Sequence[Axis], *, count: bool) -> list[tuple[float, float]]:
        """Returns the range of the new x, y and z. If the axes do not hold that, the output is useless."""
        layout = self._frame.layout
        header = Header(layout.header)
        ranges = [(np.inf, -np.inf)] * 3
        done = 0
        with self._job.output.open("wb") as file, self._frame.around(file, header) as write:
            for block in blocks:
                moved = self._move(block, done, count)
                ranges = [
                    (min(low, float(values.min())), max(high, float(values.max())))
                    for (low, high), values in zip(ranges, moved, strict=True)
                ]
                if _hold(axes, ranges):
                    for field, axis, values in zip("XYZ", axes, moved, strict=False):
                        axis.encode(values, block[field])
                    write(block)
                done += block.size
                self._job.progress(done, layout.count)
            ranges = ranges if done else [(0.0, 0.0)] * 3
            set_axes(header, [*axes, *self._old_axes[len(axes) :]], ranges)
        return ranges

    def _move(self, block: Block, done: int, count: bool) -> list[Floats]:
        x, y, z = (axis.decode(block[field]) for field, axis in zip("XYZ", self._old_axes, strict=True))
        items = Items(x.size, lambda index: (done + index + 1, tr("point {number:,}", number=done + index + 1)))
        moved = self._mover.move(x, y, z, items, counted=count)[:3]
        if self._frame.layout.compressed:
            self._check_bounds((x, y, z))
        return [values for values in moved if values is not None]

    def _check_bounds(self, columns: Sequence[Floats]) -> None:
        """LAZ has no checksum, so stray points may be the only sign that it was damaged."""
        bounds = self._frame.layout.header.get("bounds")
        for values, axis, high, low in zip(columns, self._old_axes, bounds[::2], bounds[1::2], strict=True):
            if not low - axis.scale <= values.min() <= values.max() <= high + axis.scale:
                self._job.notice(
                    "bounds-wrong",
                    tr(
                        "{name}: it has points outside the bounds in its header. Either those were wrong, which does "
                        "no harm, or the compressed points are damaged: look for stray points",
                        name=self._job.name,
                    ),
                )

    def report_precision(self, axes: Sequence[Axis]) -> None:
        steps = zip((axis.step for axis in axes), self._old_steps, strict=False)
        coarser = [(new, old) for new, old in steps if new > old * 1.001]
        if coarser:
            new, old = (1000 * step for step in max(coarser))
            self._job.notice(
                "precision-reduced",
                tr(
                    "{name}: coordinates are stored in steps of {new:.2g} mm, not {old:.2g} mm as before; 32 bits "
                    "hold nothing finer over this extent",
                    name=self._job.name,
                    new=new,
                    old=old,
                ),
            )


def _report_contents(job: Job, layout: Layout) -> None:
    if any(map(is_index, (*layout.records, *layout.extended))):
        job.notice(
            "index-dropped",
            tr(
                "{name}: its COPC or LAStools index describes the old coordinates and is left out; the output is an "
                "ordinary cloud, to be indexed again",
                name=job.name,
            ),
        )
    if layout.point_format in _WAVEFORM_FORMATS:
        job.notice(
            "waveform-directions",
            tr(
                "{name}: the waveforms are kept, and their direction vectors still refer to the old axes", name=job.name
            ),
        )
        for path in beside(job.input, *WAVEFORMS):
            shutil.copyfile(path, job.output.with_suffix(path.suffix.lower()))
