"""A raster to a raster: new georeferencing where that is right to 0.1 pixel, and resampling where it is not."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from egsa87.crs.wkt import as_wkt
from egsa87.errors import InputError, OptionError
from egsa87.files.refusals import failed_write
from egsa87.files.side_files import beside
from egsa87.formats.evidence import Evidence, extent_of
from egsa87.formats.job import Job
from egsa87.formats.mover import Mover
from egsa87.formats.prj import write_prj
from egsa87.formats.raster import elevation, resample, side_files
from egsa87.formats.raster.cells import Cells
from egsa87.formats.raster.kinds import ASCII_GRID, GEOTIFF, JPEG_2000, raster_kind
from egsa87.formats.raster.mapping import TOLERANCE, Mapping, is_rotated
from egsa87.formats.raster.pixels import Pixels
from egsa87.formats.raster.placing import placed
from egsa87.formats.raster.relabel import relabel
from egsa87.formats.raster.rewrite import is_indexed, rewrite
from egsa87.formats.raster.source import MAX_VALUES, Source, open_source
from egsa87.libraries.rasterio import Affine, CPLE_BaseError, RasterioError
from egsa87.wording import tr


def survey(job: Job, scratch: Path) -> list[Evidence]:
    with open_source(job.input, job.name) as source:
        return [_evidence(job, source, _transform(job, source))]


def _evidence(job: Job, source: Source, transform: Affine) -> Evidence:
    """Its sample is the middle."""
    width, height, crs = source.dataset.width, source.dataset.height, source.dataset.crs
    job.summary.read = tr("{kind}, {width:,} × {height:,} pixels", kind=source.kind.title, width=width, height=height)
    shares = ((0.5, 0.5), (0, 0), (0, 1), (1, 1), (1, 0))
    places = np.array([(*transform @ (across * width, down * height), np.nan) for across, down in shares])
    return Evidence(
        places[:1], crs=crs.to_wkt() if crs else None, count=width * height, extent=extent_of(places), spread=places
    )


def edit(job: Job, scratch: Path) -> bool:
    if job.options.resampling not in (None, *resample.METHODS):
        raise OptionError(
            tr(
                "resampling must be one of {names}, not {resampling!r}",
                names=", ".join(resample.METHODS),
                resampling=job.options.resampling,
            )
        )
    with open_source(job.input, job.name) as source:
        old = _transform(job, source)
        mover = job.place(evidence := _evidence(job, source, old))
        if "geocentric" in (mover.source.form, job.target.form):
            raise OptionError(tr("a raster cannot be in geocentric X Y Z"))
        relief = elevation.relief(job, source) if not mover.keeps_heights else None
        cells = Cells(source)
        mover, mapping = placed(job, mover, evidence, cells, old, relief.typical if relief else 0.0)
        pixels = _plan(job, cells, mover, mapping)
        elevation.report_placing(job, mover, mapping, relief)
        crs = as_wkt(mover.target_crs, mover.kept_vertical())

        kind = raster_kind(job.output)
        copied = kind is source.kind and not pixels.resampling and not pixels.new_heights
        with _writing(job):
            if copied:
                relabel(job, source, crs, pixels.transform)
            else:
                rewrite(job, pixels, crs)
        if cells.fillers and not copied:
            job.notice(
                "dem-no-data",
                tr(
                    "{name}: cells such as {filler:g} are taken as empty, although the file does not declare them as "
                    "nodata; they are kept as they are, and never mixed into their neighbours",
                    name=job.name,
                    filler=min(cells.fillers),
                ),
            )
        _write_side_files(job, source, crs, pixels.transform, copied=copied)
    return True


def _transform(job: Job, source: Source) -> Affine:
    """The raster's own or that of its .aux.xml, else that of its world file: GDAL's order."""
    dataset, world_file = source.dataset, source.side.world
    world = side_files.read_world_file(world_file) if world_file else None
    transform = world if dataset.transform.is_identity else dataset.transform
    if transform is None and (dataset.gcps[0] or dataset.rpcs):
        raise InputError(
            tr("{name} is placed by control points or RPCs alone; rectify it first, in its own CRS", name=job.name),
            code="not-georeferenced",
        )
    if transform is None:
        raise InputError(
            tr("{name} has no georeferencing, and no world file beside it", name=job.name), code="not-georeferenced"
        )
    if not all(map(math.isfinite, transform[:6])) or transform.is_degenerate:
        raise InputError(
            tr("{name}: its georeferencing gives the pixels no size", name=job.name), code="not-georeferenced"
        )
    if world_file and dataset.transform.is_identity and side_files.seems_cut(world_file):
        job.notice(
            "world-file-cut",
            tr(
                "{name}: {world_file} seems to be cut in its last number; check it",
                name=job.name,
                world_file=world_file.name,
            ),
        )
    if world and world_file:
        corners = [(column, row) for column in (0, dataset.width) for row in (0, dataset.height)]
        if (apart := max(math.dist((~transform @ world) @ corner, corner) for corner in corners)) > TOLERANCE:
            job.notice(
                "world-file-ignored",
                tr(
                    "{name}: its own georeferencing is used, and {world_file} is {apart:,.1f} pixels from it",
                    name=job.name,
                    world_file=world_file.name,
                    apart=apart,
                ),
            )
    return transform


def _plan(job: Job, cells: Cells, mover: Mover, mapping: Mapping) -> Pixels:
    dataset, new_heights, asked = cells.source.dataset, not mover.keeps_heights, job.options.resampling
    square = raster_kind(job.output) is ASCII_GRID
    if fit := mapping.georeferencing(may_rotate=asked is None, square=square):
        job.summary.read += ", " + tr(
            "not resampled (right to {misfit:.3f} pixel at a height of {level:,.0f} m)",
            misfit=fit.misfit,
            level=mapping.level,
        )
        if is_rotated(fit.transform):
            ignored = max(abs(fit.transform.b) * dataset.height, abs(fit.transform.d) * dataset.width)
            job.notice(
                "rotation-terms",
                tr(
                    "{name}: the georeferencing has rotation terms, and a program that ignores them will be up to "
                    "{ignored:,.1f} pixels off; --resampling gives a north-up raster",
                    name=job.name,
                    ignored=ignored / math.sqrt(abs(fit.transform.determinant)),
                ),
            )
        return Pixels(cells, mapping, fit.transform, dataset.width, dataset.height, None, new_heights)

    classes = is_indexed(dataset) or (not new_heights and asked != "nearest" and cells.are_classes)
    method = asked or ("nearest" if classes else "bilinear")
    if is_indexed(dataset) and method != "nearest":
        raise InputError(
            tr("{name} has a palette, whose colours only nearest can resample", name=job.name), code="resampling"
        )
    transform, width, height = mapping.upright_grid(in_metres=job.target.form == "plane", square=square)
    if width * height * dataset.count > MAX_VALUES:
        raise InputError(
            tr(
                "{name} would become {width:,} × {height:,} pixels, over the limit",
                name=job.name,
                width=width,
                height=height,
            ),
            code="too-large",
        )
    job.summary.read += ", " + tr(
        "resampled ({method}) to {width:,} × {height:,}", method=method, width=width, height=height
    )
    if asked is None:
        job.notice("resampled", _why_resampled(job, mapping, square) + " " + _why_this_way(classes))
    elif classes and asked != "nearest":
        job.notice(
            "classes-blended",
            tr(
                "{name}: its values look like classes, and {method} makes new ones between them; --resampling nearest "
                "does not",
                name=job.name,
                method=method,
            ),
        )
    return Pixels(cells, mapping, transform, width, height, method, new_heights)


def _why_resampled(job: Job, mapping: Mapping, square: bool) -> str:
    if square and mapping.closest.misfit <= TOLERANCE:
        return tr("{name}: an ASCII grid must have square cells and north up, so it is resampled.", name=job.name)
    return tr(
        "{name}: new georeferencing alone would be {misfit:,.2f} pixels off, so it is resampled.",
        name=job.name,
        misfit=mapping.closest.misfit,
    )


def _why_this_way(classes: bool) -> str:
    if classes:
        return tr(
            "Its values are taken for classes, so the method is nearest, which makes no new value and places each to "
            "half a pixel; for measurements, give --resampling bilinear"
        )
    return tr(
        "Its values are taken for colours or measurements, so the method is bilinear; for classes, give --resampling "
        "nearest"
    )


@contextmanager
def _writing(job: Job) -> Iterator[None]:
    try:
        yield
    except (RasterioError, CPLE_BaseError) as error:
        cause = str(error.__cause__ or error).replace(str(job.output.absolute()), job.output.name)
        if re.search("(?i)write error|too large|no space|writing|seek", cause):
            raise failed_write(cause) from None
        raise InputError(
            tr("{output} cannot be written: {cause}", output=job.output.name, cause=cause), code="cannot-write"
        ) from None


def _write_side_files(job: Job, source: Source, crs: str, transform: Affine, *, copied: bool) -> None:
    """GDAL takes a JPEG's CRS from the .aux.xml alone, and other programs from the .prj."""
    if raster_kind(job.output) is ASCII_GRID:
        write_prj(job.output, crs)
        side_files.write_aux(job.output, source.side.aux if copied else None, None)
        return
    bare = raster_kind(job.output) not in (GEOTIFF, JPEG_2000)
    if bare or source.side.world:
        side_files.write_world_file(job.output, transform)
    if bare or beside(job.input, ".prj"):
        write_prj(job.output, crs)
    aux = source.side.aux if copied else side_files.find_side_files(job.output).aux
    side_files.write_aux(job.output, aux, (crs, transform) if bare else None)
