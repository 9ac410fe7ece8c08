"""GNSS logs as tables, with one row an epoch."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from egsa87.formats.gnss import read_log
from egsa87.formats.lists.tables.frames import frame_source
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.options import Options, resolved
from egsa87.model.parameters import GRS80
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.wording import tr


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    log = read_log(path, skip_bad=options.skip_bad, name=name)
    points = log.points()
    if log.form == "geographic":
        axes = {"lat": log.y, "lon": log.x} | ({} if points.z is None else {"h_ellipsoidal": log.z})
    elif any(system.form == "geographic" for system in systems):  # so that itrf2020 does for itrf2020-xyz
        lon, lat, h = GRS80.geocentric_to_geographic(log.x, log.y, log.z)
        axes = {"lat": lat, "lon": lon, "h_ellipsoidal": h.round(6)}
    else:
        axes = {"X": log.x, "Y": log.y, "Z": log.z}
    body = pl.DataFrame({"id": points.ids, **axes, **points.attributes}, nan_to_null=True)
    source = frame_source(name, "log", points.read, body.columns, body.lazy(), points.lines)
    source.details, source.bad_rows, source.notices = dict(points.details), points.bad_rows, points.notices
    if log.ppp and not systems:
        text = tr(
            "its solutions are PPP, which are in ITRF at the day of the survey and about 70 cm from HTRS07. Name the "
            "frame of the orbits with --from, such as --from itrf2020"
        )
        if (target := resolved(options).target) and target.name != "wgs84":
            source.declared["undecided"] = Message("no-frame", text)
        else:  # the numbers stay as they are, and are not called Greek
            source.notices += (Message("no-frame", text),)
    return source
