"""The flags that say where map sheets come from, for `sheets` and `campaign`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

By = Annotated[
    Literal["auto", "code", "column", "polygons", "lattice", "greenwich-lattice"],
    typer.Option(help="What gives a point's sheet. lattice is 15′ × 15′ from the Athens meridian."),
]
Column = Annotated[
    str | None,
    typer.Option("--sheet-column", metavar="NAME", help="The column, or the polygons' field, that names the sheet."),
]
Polygons = Annotated[Path | None, typer.Option(metavar="FILE", help="A GIS file with the sheets' outlines.")]
Layer = Annotated[str | None, typer.Option(metavar="NAME", help="The layer of --polygons, if it has several.")]
