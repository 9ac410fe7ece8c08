"""A Shapefile to a Shapefile: new coordinates in the .shp, a new .prj, and the .dbf copied byte for byte."""

import shutil
import struct
from collections.abc import Callable
from pathlib import Path, PurePosixPath

import numpy as np

from egsa87.errors import InputError
from egsa87.files import archive
from egsa87.files.scratch import new_folder
from egsa87.files.side_files import SHAPEFILE_DESCRIPTIONS, SHAPEFILE_INDEXES
from egsa87.formats.job import Job
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.layers.layer import counter, describe
from egsa87.formats.layers.shapefile import dbf, dbf_rows, shp
from egsa87.formats.layers.shapefile.parts import Parts, find
from egsa87.formats.mover import Items
from egsa87.formats.prj import write_prj
from egsa87.model.status import FIRST_FAILURE
from egsa87.wording import listed, tr

_COPIED = (".dbf", ".cpg", ".qml", ".sld")
_LONGEST_FILE = 2**32


def edit(job: Job, scratch: Path) -> bool:
    shapefiles, others = find(job, scratch)
    zipped = job.output.suffix.lower() == ".zip"
    if len(shapefiles) > 1 and not zipped:
        return False
    counts = [shp.count(parts) for parts in shapefiles]
    advance = counter(job, sum(counts))
    members: archive.Members = {}
    written = []
    for parts, count in zip(shapefiles, counts, strict=True):
        dbf.check(parts, count)
        path = new_folder(scratch) / "out.shp" if zipped else job.output
        before = job.rejects.count
        _copy(job, parts, path, advance)
        written.append((parts.name, count - (job.rejects.count - before)))
        stem = parts.stem if job.input.suffix.lower() == ".zip" else job.output.stem.removesuffix(".shp")
        members |= {PurePosixPath(stem + file.suffix): file for file in sorted(path.parent.iterdir())}
    if zipped:
        archive.pack(members | others, job.output)
    names = listed(map(str, others))
    if others and zipped:
        job.notice("not-moved", tr("the other files in the zip are copied as they are: {names}", names=names))
    elif others:
        job.notice("left-out", tr("the other files in the zip are left out: {names}", names=names))
    describe(job, written)
    return True


def _copy(job: Job, parts: Parts, path: Path, advance: Callable[[int], None]) -> None:
    mover = GeometryMover(job, parts.evidence, "" if parts.where == job.name else tr("layer {layer}", layer=parts.name))
    rejected = _write_shapes(parts, mover, path, advance)
    write_prj(path, mover.target_crs)
    for ending in parts.files.keys() & _COPIED:
        shutil.copyfile(parts.files[ending], path.with_suffix(ending))
    if rejected:
        dbf_rows.copy_without(parts.files[".dbf"], path.with_suffix(".dbf"), rejected)
    encoding = dbf.encoding(job, parts)
    if encoding.codec and not encoding.in_cpg:
        path.with_suffix(".cpg").write_text(encoding.cpg, encoding="ascii")
    if stale := [
        parts.name + ending for ending in (*SHAPEFILE_INDEXES, *SHAPEFILE_DESCRIPTIONS) if ending in parts.files
    ]:
        job.notice("left-out", tr("{names} would describe the old coordinates, and is left out", names=listed(stale)))


def _write_shapes(parts: Parts, mover: GeometryMover, path: Path, advance: Callable[[int], None]) -> set[int]:
    """Returns the indexes of the shapes that are left out."""
    rejected: set[int] = set()
    head = bytearray(shp.header(parts, ".shp"))
    low = high = np.nan
    with path.open("wb") as main, path.with_suffix(".shx").open("wb") as index:
        main.write(head)
        index.write(head)
        for block in shp.blocks(parts):
            block = block.with_lines(mover.densified) if mover.densifies else block
            first, size = block.first, len(block.sizes)
            items = Items(size, mover.numbered(first + 1), dbf_rows.marks(parts.files[".dbf"], first, size))
            moved, status = mover.move(block.vertices, block.counts, block.owners, items)
            low, high = np.fmin.reduce(moved[:, 2], initial=low), np.fmax.reduce(moved[:, 2], initial=high)
            kept = status < FIRST_FAILURE
            words = block.sizes[kept] // 2
            if main.tell() + 2 * words.sum() > _LONGEST_FILE:
                raise InputError(
                    tr("{where}: the .shp would pass 4 GB; write .gpkg", where=parts.where), code="too-large"
                )
            index.write(
                np.stack([main.tell() // 2 + np.cumsum(words) - words, words - 4], axis=1).astype(">u4").tobytes()
            )
            main.write(block.with_vertices(moved, kept, first + 1 - len(rejected)))
            rejected.update((first + np.flatnonzero(~kept)).tolist())
            advance(size)
        struct.pack_into("<6d", head, 36, *(mover.bounds or [0.0] * 4), *np.nan_to_num([low, high]))
        for file in (main, index):
            struct.pack_into(">I", head, 24, file.tell() // 2)
            file.seek(0)
            file.write(head)
    return rejected
