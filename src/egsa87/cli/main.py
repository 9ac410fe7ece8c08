"""The `egsa87` command. Each subcommand's module is imported only when it is run."""

import io
import os
import signal
import sys
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

import egsa87
from egsa87.crs.bundled_data import use_bundled_data
from egsa87.errors import Egsa87Error, OptionError
from egsa87.wording import tr

# Each is a module of this package with a Typer named `app`.
_COMMANDS = (
    *("convert", "inspect", "point", "scale", "grids"),
    *("evaluate", "diagnose", "fit", "sheets", "homogeneity", "campaign"),
    *("export", "serve"),
)


class _Commands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _COMMANDS:
            return None
        command = typer.main.get_command(import_module(f"egsa87.cli.{cmd_name}").app)
        command.name = cmd_name
        return command

    def invoke(self, ctx: Any) -> Any:
        """Exit 1 is refused input and 2 is wrong usage, each with one message."""
        try:
            return super().invoke(ctx)
        except Egsa87Error as error:
            _fail(str(error), 2 if isinstance(error, OptionError) else 1)
        except BrokenPipeError:
            raise
        except OSError as error:
            _fail(
                ": ".join(str(part) for part in (error.filename2 or error.filename, error.strerror or error) if part), 1
            )
        except KeyboardInterrupt:
            _fail("interrupted", 130)


def _fail(message: str, status: int) -> NoReturn:
    from egsa87.cli.console import say

    say(tr("error: {message}", message=message))
    raise typer.Exit(status)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"egsa87 {egsa87.__version__}")
        raise typer.Exit


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """The official transformation between HTRS07 (HEPOS) and ΕΓΣΑ87.

    \b
    Examples:
      egsa87 convert survey.txt --to egsa87 -o survey-egsa87.txt
      egsa87 point 37.9715 23.7267 150 --to egsa87 --explain
      egsa87 serve
    """


def main() -> None:
    # A redirected stream on Windows has the ANSI code page, which lacks Greek or our symbols.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that staged files are cleared away
    os.environ.setdefault("PROJ_NETWORK", "OFF")
    use_bundled_data()
    app(prog_name="egsa87", windows_expand_args=False)
