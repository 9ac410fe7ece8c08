"""The `egsa87` command. Each subcommand's module is imported only when it is run."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer._click.exceptions import NoArgsIsHelpError, UsageError
from typer.core import TyperGroup

import egsa87
from egsa87.cli import language
from egsa87.crs.bundled_data import use_bundled_data
from egsa87.errors import Egsa87Error, OptionError
from egsa87.languages import text_of
from egsa87.wording import tr

# Each is a module of this package with a Typer named `app`.
_COMMANDS = (
    *("convert", "inspect", "photos", "point", "scale", "hatt", "grids"),
    *("evaluate", "diagnose", "fit", "sheets", "homogeneity", "campaign"),
    *("export", "serve"),
)


def untranslated(name: str) -> Any:
    command = typer.main.get_command(import_module(f"egsa87.cli.{name}").app)
    command.name = name
    return command


class _Commands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _COMMANDS:
            return None
        command = untranslated(cmd_name)
        language.translate_help(command)
        return command

    def make_context(self, info_name: str | None, args: list[str], parent: Any = None, **extra: Any) -> Any:
        with _one_message():
            args = language.choose(args)
            language.translate_help(self)
            return super().make_context(info_name, args, parent, **extra)

    def invoke(self, ctx: Any) -> Any:
        with _one_message():
            return super().invoke(ctx)


@contextmanager
def _one_message() -> Iterator[None]:
    """Exit 1 is refused input and 2 is wrong usage, each with one message."""
    try:
        yield
    except NoArgsIsHelpError:
        raise
    except UsageError as error:
        _leave(language.usage_error(error), 2)
    except BrokenPipeError:
        raise
    except (Egsa87Error, OSError) as error:
        _leave(tr("error: {message}", message=text_of(error)), 2 if isinstance(error, OptionError) else 1)
    except KeyboardInterrupt:
        _leave(tr("error: {message}", message=tr("interrupted")), 130)


def _leave(message: str, status: int) -> NoReturn:
    from egsa87.cli.console import say

    say(message)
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
    # Modules are never garbage, and searching them for it, while they load and at exit, slows a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # A redirected stream on Windows has the ANSI code page, which lacks Greek or our symbols.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that staged files are cleared away
    os.environ.setdefault("PROJ_NETWORK", "OFF")
    use_bundled_data()
    app(prog_name="egsa87", windows_expand_args=False)
