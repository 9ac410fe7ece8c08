"""Flags that several commands share: single ones as annotations, and groups as dataclasses for `spread`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer

SYSTEM_HELP = "htrs07, tm07, egsa87, egsa87-geo, wgs84, hatt:SHEET, tm3-central, ed50, itrf2020, an EPSG code, …"

Source = Annotated[
    str | None, typer.Option("--from", metavar="SYSTEM", help="The input's system. By default it is recognised.")
]
Method = Annotated[
    Literal["official", "helmert", "shift"], typer.Option(help="helmert and shift need no grids, and can be 2 m off.")
]
Region = Annotated[
    Literal["auto", "mainland", "kastellorizo"],
    typer.Option(help="auto gives points on Kastellorizo the island's datum and zone."),
]
Heights = Annotated[
    Literal["ellipsoidal", "orthometric", "keep"] | None,
    typer.Option(help="orthometric is height above sea level, through the geoid; keep leaves the third value alone."),
]
Geoid = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The geoid: HEPOS text, GTX or GeoTIFF. Or set EGSA87_GEOID.")
]
GridDir = Annotated[Path | None, typer.Option(metavar="DIR", help="A folder with the grids. Or set EGSA87_GRID_DIR.")]
Model = Annotated[Path | None, typer.Option(metavar="FILE", help="Use a model saved by `egsa87 fit -o`.")]
AllowApproximate = Annotated[
    bool,
    typer.Option(
        "--allow-approximate",
        help="Go on beyond the grids, or with helmert if they cannot be had, and label such results.",
    ),
]
Epoch = Annotated[
    str | None, typer.Option(metavar="WHEN", help="For ITRF and ETRF: a decimal year, or a date such as 2026-05-14.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the numbers as JSON.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite existing files.")]

Angles = Annotated[
    Literal["dd.mmss", "degrees"] | None,
    typer.Option(help="dd.mmss reads 37.5817 as 37°58′17″, which is never guessed."),
]
SkipBad = Annotated[bool, typer.Option("--skip-bad", help="Leave out bad rows and points, and account for each.")]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a list is read, by every command that reads one. The names are those of `Options`."""

    source: Source = None
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="SPEC", help="Lists: name the columns in order (id,lat,lon,h), or by header or number (E=3,N=2)."
        ),
    ] = None
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Lists: the workbook's sheet, by name or number.")
    ] = None
    angles: Angles = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The text's encoding, such as cp1253 or cp737.")
    ] = None
    separator: Annotated[str | None, typer.Option(metavar="CHAR", help="Lists: the separator: , ; | tab or space.")] = (
        None
    )
    decimal: Annotated[str | None, typer.Option(metavar="CHAR", help="Lists: the decimal mark: . or ,")] = None


@dataclass(frozen=True, kw_only=True)
class Placing:
    """What else decides how a file is understood, for `convert` and `inspect`. The names are those of `Options`."""

    to: Annotated[str | None, typer.Option(metavar="SYSTEM", help=SYSTEM_HELP)] = None
    region: Region = "auto"
    heights: Heights = None
    epoch: Epoch = None
    model: Model = None
    layer: Annotated[str | None, typer.Option(metavar="NAME", help="Layers: take this layer alone.")] = None


@dataclass(frozen=True, kw_only=True)
class MapSheets:
    """Where map sheets come from, for `sheets` and `campaign`. The names are those of the two functions' arguments."""

    by: Annotated[
        Literal["auto", "code", "column", "polygons", "hatt", "lattice", "greenwich-lattice"],
        typer.Option(help="What gives a point's sheet: hatt is the real ones, lattice is 15′ × 15′ from Athens."),
    ] = "auto"
    column: Annotated[
        str | None,
        typer.Option(
            "--sheet-column", metavar="NAME", help="The column, or the polygons' field, that names the sheet."
        ),
    ] = None
    polygons: Annotated[Path | None, typer.Option(metavar="FILE", help="A GIS file with the sheets' outlines.")] = None
    layer: Annotated[str | None, typer.Option(metavar="NAME", help="The layer of --polygons, if it has several.")] = (
        None
    )
