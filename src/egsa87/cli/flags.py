"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

SYSTEM_HELP = "htrs07, tm07, egsa87, egsa87-geo, htrs07-xyz, egsa87-xyz, wgs84, an EPSG code, …"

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
    bool, typer.Option("--allow-approximate", help="If the grids cannot be had, use helmert and label the result.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the numbers as JSON.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite existing files.")]

_LISTS = "Lists: "
Columns = Annotated[
    str | None,
    typer.Option(
        metavar="SPEC", help=_LISTS + "name the columns in order (id,lat,lon,h), or by header or number (E=3,N=2)."
    ),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help=_LISTS + "the workbook's sheet, by name or number.")]
Angles = Annotated[
    Literal["dd.mmss", "degrees"] | None,
    typer.Option(help="dd.mmss reads 37.5817 as 37°58′17″, which is never guessed."),
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The text's encoding, such as cp1253 or cp737.")]
Separator = Annotated[str | None, typer.Option(metavar="CHAR", help=_LISTS + "the separator: , ; | tab or space.")]
Decimal = Annotated[str | None, typer.Option(metavar="CHAR", help=_LISTS + "the decimal mark: . or ,")]
SkipBad = Annotated[bool, typer.Option("--skip-bad", help=_LISTS + "leave bad rows out, and account for each.")]
