"""`egsa87 inspect`."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from egsa87.cli import flags
from egsa87.cli.console import new_app, say_notices, show, show_json
from egsa87.cli.spread import spread
from egsa87.cli.standard_input import as_file

app = new_app()


@app.command()
@spread
def inspect(
    input: Annotated[str, typer.Argument(metavar="FILE", help="A file, or - for standard input.")],
    placing: flags.Placing,
    reading: flags.Reading,
    as_json: flags.Json = False,
) -> None:
    """Say how a file would be read, without converting it. It needs no grids.

    \b
    Examples:
      egsa87 inspect survey.txt
      egsa87 inspect parcels.shp --json
    """
    from egsa87.pipeline.inspection import inspect as inspect_file

    with tempfile.TemporaryDirectory(prefix="egsa87-") as scratch:
        path, name = as_file(input, Path(scratch))
        found = inspect_file(path, name=name, **vars(placing), **vars(reading))
    if as_json:
        show_json(found.as_dict())
    else:
        show(found)
    say_notices(found.notices)
