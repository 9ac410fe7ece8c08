"""A folder of photos as a list of their positions, which is then converted as any list is."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from egsa87.errors import InputError, OptionError
from egsa87.files.scratch import scratch_folder
from egsa87.files.side_files import REJECTS
from egsa87.files.staging import refuse_existing, staged
from egsa87.formats.drones import geolocation
from egsa87.formats.drones.geolocation import PROGRAMS, Camera, Program
from egsa87.formats.drones.geotags import ENDINGS, Geotag, read_geotag
from egsa87.formats.drones.rtk_states import NO_RTK, frame_notice, state_notices
from egsa87.formats.gnss.log import NO_FIX
from egsa87.formats.options import Options, resolved
from egsa87.formats.rejects import SHOWN, BadRowsError
from egsa87.formats.summary import Summary
from egsa87.model.datums import HTRS07
from egsa87.model.parameters import DEGREES_BOX
from egsa87.model.progress import Progress
from egsa87.model.status import Message
from egsa87.pipeline.conversion import check_options, run
from egsa87.wording import joined, listed, tr, trn

MOST_PHOTOS = 1_000_000
_TEXTS = ("fix", "time")
_UNREADABLE = "unreadable"
_NOT_READ = (".heic", ".heif")
_OF_THE_LIST = ("json-system", "rejects", "some-heights")
"""Notices that do not hold for a geolocation file."""

Flight = list[tuple[str, Geotag]]
"""Each photo's name, from the folder that holds them all, and its tag."""


def convert_photos(
    inputs: Sequence[Path],
    output: Path,
    options: Options,
    *,
    program: str | None = None,
    name: str,
    progress: Progress | None = None,
    **keywords: Any,
) -> Summary:
    """`inputs` are photos, or folders of them. `program` is a key of `PROGRAMS`; the keywords are those of `run`."""
    options, notices = _for_odm(options) if program == "odm" else (options, [])
    check_options(options)
    if output.suffix.lower() in ENDINGS:
        raise OptionError(tr("{path} is named as a photo, and photos are never written", path=output), code="format")
    refuse_existing(output, options.force)
    flight = _read(_photos_in(inputs, name, notices), progress)
    notices += _account(flight, name, options)
    with scratch_folder() as scratch:
        listing = scratch / "photos.parquet"
        _as_list(flight).write_parquet(listing)
        options = replace(options, angles="degrees")
        try:
            if program:
                summary = _geolocate(listing, flight, output, PROGRAMS[program], options, name=name, **keywords)
            else:
                summary = run(listing, output, options, name=name, **keywords)
        except BadRowsError as error:
            raise _by_name(error, flight, name) from None
    summary.read = trn("{count:,} photo", "{count:,} photos", len(flight))
    summary.notices = notices + [notice for notice in summary.notices if notice.code != "no-position"]
    return summary


def _by_name(error: BadRowsError, flight: Flight, name: str) -> BadRowsError:
    """The user has no list, so a row's number would mean nothing."""
    lines = [
        tr("{name}: some photos cannot be converted", name=name),
        *(f"  {flight[row.line - 1][0]}: " + row.cause for row in error.rows[:SHOWN]),
        tr("Move them out of the folder, or use --skip-bad to go on without them."),
    ]
    return BadRowsError(joined("\n", lines), error.rows, code=error.code)


def _for_odm(options: Options) -> tuple[Options, list[Message]]:
    """ODM would take ΕΓΣΑ87 back to WGS84 by the plain shift, up to 2 m from where the photos were."""
    model, _, target = resolved(options)
    if model or options.repair:
        raise OptionError(tr("--for odm writes HTRS07; give --model or --repair when you convert ODM's products"))
    notices = []
    if target and not (target.form == "geographic" and target.datum is HTRS07):
        text = tr(
            "the file is in HTRS07, called EPSG:4326, because OpenDroneMap would shift {system} again. Convert its "
            "orthophoto and cloud afterwards with `egsa87 convert FILE --to {system}`",
            system=target.name,
        )
        notices.append(Message("odm-system", text))
    if options.heights == "orthometric":
        text = tr(
            "the heights in the file stay ellipsoidal, so that the geoid is not taken off twice. Give --heights "
            "orthometric when you convert OpenDroneMap's products"
        )
        notices.append(Message("odm-heights", text))
        options = replace(options, heights=None, geoid=None)
    return replace(options, to="htrs07"), notices


def _photos_in(inputs: Sequence[Path], name: str, notices: list[Message]) -> list[Path]:
    photos: dict[Path, None] = {}
    others = []
    for path in (Path(os.path.abspath(found)) for input in inputs for found in _files(input)):  # noqa: PTH100
        if path.suffix.lower() in ENDINGS and path.is_file():
            photos[path] = None
        elif path.suffix.lower() in _NOT_READ:
            others.append(path.name)
        if len(photos) > MOST_PHOTOS:
            raise InputError(tr("{name} has over {most:,} photos", name=name, most=MOST_PHOTOS), code="too-large")
    if not photos:
        cause = tr("{name} has no photos (JPEG, TIFF or DNG). A DJI .MRK is read by `egsa87 convert`", name=name)
        raise InputError(cause, code="empty")
    if others:
        text = tr("HEIC photos are not read, so export these as JPEG: {names}", names=listed(others, 5))
        notices.append(Message("left-out", text))
    return list(photos)


def _files(input: Path) -> Iterator[Path]:
    """Hidden files and folders hold thumbnails and the like."""
    if not input.exists():
        raise InputError(tr("{name} does not exist", name=input), code="no-file")
    if not input.is_dir():
        yield input
        return

    def refuse(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(input, onerror=refuse):
        folders[:] = sorted(folder for folder in folders if not folder.startswith("."))
        yield from (Path(parent, file) for file in sorted(names) if not file.startswith("."))


def _read(photos: list[Path], progress: Progress | None) -> Flight:
    shared = len(os.path.commonprefix([photo.parent.parts for photo in photos]))  # noqa: RUF071
    flight = []
    for done, photo in enumerate(photos, 1):
        try:
            tag = read_geotag(photo)
        except (ValueError, OSError):
            tag = Geotag(fix=_UNREADABLE)
        flight.append(("/".join(photo.parts[shared:]).encode("utf-8", "replace").decode(), tag))
        if progress:
            progress(done, len(photos))
    return flight


def _account(flight: Flight, name: str, options: Options) -> list[Message]:
    """What the user must know of the tags. Refuses a flight that cannot give what is asked."""
    placed = [tag for _, tag in flight if tag.lat is not None]
    if not placed:
        cause = tr("{name}: no photo has a position that can be read ({count:,} tried)", name=name, count=len(flight))
        raise InputError(cause, code="no-positions")
    if not any(DEGREES_BOX.contains(tag.lon or 0.0, tag.lat or 0.0) for tag in placed):
        cause = tr(
            "{name}: its positions are outside Greece; the first is at latitude {lat:.6f}, longitude {lon:.6f}",
            name=name,
            lat=placed[0].lat,
            lon=placed[0].lon,
        )
        raise InputError(cause, code="outside")
    notices = state_notices(tag.fix for tag in placed)
    if names := [photo for photo, tag in flight if tag.fix == NO_FIX]:
        text = trn(
            "{count:,} photo has no position: {names}",
            "{count:,} photos have no position: {names}",
            len(names),
            names=listed(names, 5),
        )
        notices.append(Message("no-fix", text))
    if names := [photo for photo, tag in flight if tag.fix == _UNREADABLE]:
        text = trn(
            "{count:,} photo is damaged or tagged on another datum, and gets no position: {names}",
            "{count:,} photos are damaged or tagged on another datum, and get no position: {names}",
            len(names),
            names=listed(names, 5),
        )
        notices.append(Message("unreadable-photos", text))
    if options.heights in ("ellipsoidal", "orthometric") and all(tag.h_ellipsoidal is None for tag in placed):
        cause = tr(
            "{name}: --heights {heights} needs ellipsoidal heights, which only RTK photos have. The altitude of others "
            "is barometric or of no known kind; leave out --heights",
            name=name,
            heights=options.heights,
        )
        raise InputError(cause, code="receiver-altitude")
    if count := sum(tag.receiver_altitude is not None for tag in placed):
        text = trn(
            "{count:,} photo has an altitude that is barometric or of no known kind; it is never converted",
            "{count:,} photos have an altitude that is barometric or of no known kind; it is never converted",
            count,
        )
        notices.append(Message("receiver-altitude", text))
    return notices + ([frame_notice()] if not options.source and any(tag.fix != NO_RTK for tag in placed) else [])


def _as_list(flight: Flight) -> pl.DataFrame:
    """Of the two kinds of height, one that no photo has is left out."""
    schema = {"name": pl.String} | {field: pl.String if field in _TEXTS else pl.Float64 for field in Geotag._fields}
    frame = pl.DataFrame([(photo, *tag) for photo, tag in flight], schema, orient="row")
    return frame.drop(key for key in ("h_ellipsoidal", "receiver_altitude") if frame[key].is_null().all())


def _geolocate(
    listing: Path,
    flight: Flight,
    output: Path,
    program: Program,
    options: Options,
    *,
    piped: bool = False,
    **keywords: Any,
) -> Summary:
    """By way of a converted list, from which the positions are taken back by name."""
    system = resolved(options).target
    assert system
    if system.form == "geocentric" or options.format or options.append or options.dms:
        raise OptionError(tr("--for sets the form of the file: it takes no --format, --append, --dms or X Y Z"))
    with staged(output, force=options.force) as stage:
        converted = listing.with_name("converted.json")
        summary = run(listing, converted, replace(options, format="json"), piped=piped, **keywords)
        rejects = converted.with_name(converted.name + REJECTS)
        if rejects.exists():
            stage.with_name(stage.name + REJECTS).write_bytes(rejects.read_bytes())
        summary.notices = [notice for notice in summary.notices if notice.code not in _OF_THE_LIST]
        if summary.skipped and not piped:
            text = tr("the photos that could not be converted are listed in {path}", path=stage.name + REJECTS)
            summary.notices.append(Message("rejects", text))
        decimals = system.decimals if options.decimals is None else options.decimals
        cameras = _cameras(pl.read_json(converted, infer_schema_length=None), flight, decimals, summary)
        geolocation.write(stage, program, cameras, system)
    summary.output = None if piped else output
    return summary


def _cameras(converted: pl.DataFrame, flight: Flight, decimals: int, summary: Summary) -> list[Camera]:
    """One column holds the heights, so where some photos have ellipsoidal ones, the others are left out."""
    tags, cameras = dict(flight), []
    rows = converted.select("id", "x", "y", "z").drop_nulls("x").rows()
    with_heights = [row for row in rows if row[3] is not None]
    for photo, x, y, z in with_heights or rows:
        height = tags[photo].receiver_altitude if z is None else z
        place = f"{x:.{decimals}f}", f"{y:.{decimals}f}", "" if height is None else f"{height:.3f}"
        cameras.append(Camera(photo.rpartition("/")[2], *place, tags[photo]))
    if with_heights and (count := len(rows) - len(with_heights)):
        text = trn(
            "{count:,} photo with no ellipsoidal height is left out, so that the heights in the file are of one kind",
            "{count:,} photos with no ellipsoidal height are left out, so that the heights in the file are of one kind",
            count,
        )
        summary.notices.append(Message("left-out", text))
    return cameras
