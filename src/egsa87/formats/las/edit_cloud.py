"""A point cloud to a point cloud, in blocks. Of each point, only X and Y change, and Z if heights are converted."""

import shutil
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain

import numpy as np

from egsa87.formats.job import Job
from egsa87.formats.las import points
from egsa87.formats.las.axis import METRES_PER_DEGREE, Axis
from egsa87.formats.las.crs import crs_records, read_crs
from egsa87.formats.las.frame import Frame, is_index, set_axes
from egsa87.formats.las.layout import Header, Layout, read_layout
from egsa87.formats.las.points import Block
from egsa87.formats.mover import Mover
from egsa87.formats.prj import find_prj, write_prj
from egsa87.formats.raster.wkt import as_wkt, kept_vertical
from egsa87.geodesy.numeric import Floats
from egsa87.model.systems import System

_WAVEFORM_FORMATS = (4, 5, 9, 10)
_WAVEFORM_SUFFIXES = (".wdp", ".wdz", ".WDP", ".WDZ")
_SAMPLE_SIZE = 1000


def convert(job: Job) -> None:
    with job.input.open("rb") as file, job.input.open("rb") as frame_file:
        layout = read_layout(frame_file, job.name)
        compressed = job.output.suffix.lower() == ".laz"
        block_bytes = points.LAZ_BLOCK_BYTES if compressed or layout.compressed else points.PLAIN_BLOCK_BYTES
        read = partial(points.read_blocks, file, layout, job.name, block_bytes)
        blocks = read()
        first = next(blocks, None)
        old_axes = list(map(Axis, layout.header.get("scales"), layout.header.get("offsets")))
        sample = None if first is None else _typical_point(first, old_axes)
        crs = read_crs(job, frame_file, layout, sample)
        mover = Mover(job, crs.horizontal, sample)
        z_kept = mover.transformer.heights == "keep"
        vertical = kept_vertical(job, mover, crs.vertical)
        records = crs_records(mover.target_crs, layout.minor, vertical, crs.vertical_keys if z_kept else {})
        cloud = _Cloud(job, mover, Frame(frame_file, layout, records, compressed), old_axes)

        # The header's bounds cannot be trusted, so the axes are set around a typical point. At 1 mm they hold all
        # of Greece. Only a finer cloud can overflow them, and is written again once its true extent is known.
        axes = cloud.axes_around(sample)
        ranges = cloud.write(() if first is None else chain([first], blocks), axes, count=True)
        if not _hold(axes, ranges):
            axes = [axis.widened(*ends) for axis, ends in zip(axes, ranges, strict=False)]
            cloud.write(read(), axes, count=False)
        cloud.report_precision(axes)
    if find_prj(job.input):
        write_prj(job.output, as_wkt(mover.target_crs, vertical))
    _report_contents(job, layout)


def _typical_point(block: Block, axes: Sequence[Axis]) -> tuple[float, ...]:
    """A real point, the median one in x: a median of each coordinate may lie in the sea between two surveys."""
    some = block[:: max(1, block.size // _SAMPLE_SIZE)]
    point = some[np.argsort(some["X"])[some.size // 2]]
    return tuple(int(point[field]) * axis.scale + axis.offset for field, axis in zip("XYZ", axes, strict=True))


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
            centre = np.ravel(self._mover.move(x, y, z, count=False)).tolist()  # type: ignore[arg-type]
        axes = list(map(Axis.around, centre, self._old_steps, _units(self._job.target)))
        return axes[:2] if self._mover.transformer.heights == "keep" else axes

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
        moved = self._mover.move(x, y, z, locate=lambda index: f"point {done + index + 1:,}", count=count)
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
                    f"{self._job.name}: it has points outside the bounds in its header. Either those were wrong, "
                    "which does no harm, or the compressed points are damaged: look for stray points",
                )

    def report_precision(self, axes: Sequence[Axis]) -> None:
        steps = zip((axis.step for axis in axes), self._old_steps, strict=False)
        coarser = [(new, old) for new, old in steps if new > old * 1.001]
        if coarser:
            new, old = (1000 * step for step in max(coarser))
            self._job.notice(
                "precision-reduced",
                f"{self._job.name}: coordinates are stored in steps of {new:.2g} mm, not {old:.2g} mm as before; "
                "32 bits hold nothing finer over this extent",
            )


def _report_contents(job: Job, layout: Layout) -> None:
    job.summary.read = f"{'LAZ' if layout.compressed else 'LAS'} 1.{layout.minor}, point format {layout.point_format}"
    if any(map(is_index, (*layout.records, *layout.extended))):
        job.notice(
            "index-dropped",
            f"{job.name}: its COPC or LAStools index describes the old coordinates and is left out; "
            "the output is an ordinary cloud, to be indexed again",
        )
    if layout.point_format in _WAVEFORM_FORMATS:
        job.notice(
            "waveform-directions",
            f"{job.name}: the waveforms are kept, and their direction vectors still refer to the old axes",
        )
        for suffix in _WAVEFORM_SUFFIXES:
            if job.input.with_suffix(suffix).is_file():
                shutil.copyfile(job.input.with_suffix(suffix), job.output.with_suffix(suffix.lower()))
