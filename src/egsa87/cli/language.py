"""The language of one run of the command, and its help and usage errors in that language."""

import inspect
import re
from collections.abc import Iterator, Sequence
from typing import Any

import typer.core

from egsa87.errors import OptionError
from egsa87.languages import catalogue, chosen_language, in_language
from egsa87.wording import Template, Text, tr

LANG_HELP = "The language of messages, help and reports. Or set EGSA87_LANG. By default it is the system's."

_language = "en"


def language() -> str:
    return _language


def said(text: object) -> str:
    return in_language(text, _language)


def choose(words: Sequence[str]) -> list[str]:
    """Obey --lang wherever it stands, as it must be known before any help or usage error. Gives the other words."""
    global _language
    _language, asked, rest, left = "en", None, [], iter(words)
    for word in left:
        if word == "--":
            rest += [word, *left]
        elif word.partition("=")[0] == "--lang":
            asked = word.partition("=")[2] if "=" in word else next(left, "")
        else:
            rest.append(word)
    try:
        _language = chosen_language(asked)
    except OptionError as error:
        raise OptionError(("EGSA87_LANG: " if asked is None else "--lang: ") + str(error), code=error.code) from None
    vars(typer.core)["_"] = _looked_up  # Typer's gettext, for the headings of the help
    return rest


def _looked_up(english: str) -> str:
    return catalogue(_language).get(english, (english, english))[0]


def _paragraphs(help: str) -> list[str]:
    return inspect.cleandoc(help).split("\n\n")


def _prose(paragraph: str) -> str:
    """What there is to translate. Of a block of examples that is only the heading, so that no command can differ."""
    if paragraph.startswith("\b\nExample"):
        return paragraph.splitlines()[1]
    return paragraph.removeprefix("\b\n") if paragraph.startswith("\b") else " ".join(paragraph.split())


def _help_in_language(help: str) -> str:
    return "\n\n".join(
        text.replace(_prose(text), _looked_up(_prose(text)), 1) if text.startswith("\b") else _looked_up(_prose(text))
        for text in _paragraphs(help)
    )


def _worded(command: Any) -> Iterator[tuple[Any, str]]:
    """Each object and attribute that holds words of a command's help."""
    for one in (command, *command.params):
        yield from ((one, name) for name in ("help", "short_help", "epilog", "metavar") if getattr(one, name, None))
    for inner in getattr(command, "commands", {}).values():
        yield from _worded(inner)


def translate_help(command: Any) -> None:
    if _language != "en":
        for one, name in _worded(command):
            setattr(one, name, _help_in_language(getattr(one, name)))
    _finish(command)


def _finish(command: Any) -> None:
    """Show --lang in every help, and translate the words that Typer does not pass through gettext."""
    command.params.append(
        typer.core.TyperOption(param_decls=["--lang"], metavar="el|en", help=_looked_up(LANG_HELP), expose_value=False)
    )
    if _language != "en":
        usage, help_option = command.collect_usage_pieces, command.get_help_option

        def format_usage(ctx: Any, formatter: Any) -> None:
            pieces = (said(_recognised(piece)) for piece in usage(ctx))
            formatter.write_usage(ctx.command_path, " ".join(pieces), prefix=said(tr("Usage:")) + " ")

        def get_help_option(ctx: Any) -> Any:
            option = help_option(ctx)
            option.help = said(tr("Show this message and exit."))
            return option

        command.format_usage, command.get_help_option = format_usage, get_help_option
    for inner in getattr(command, "commands", {}).values():
        _finish(inner)


def help_texts() -> Iterator[tuple[str, str]]:
    """Each command's name with each text of its help, for the catalogue."""
    from egsa87.cli.main import app, untranslated

    root: Any = typer.main.get_command(app)
    yield "egsa87", LANG_HELP
    for name, command in [("egsa87", root), *((name, untranslated(name)) for name in root.list_commands(None))]:
        for one, attribute in _worded(command):
            yield from ((name, _prose(text)) for text in _paragraphs(getattr(one, attribute)))
    headings = "Arguments", "Options", "Commands", "required", "default: {default}", "Aborted!"
    yield from (("typer", text) for text in headings)


def usage_error(error: Any) -> Text:
    """What Typer would print for wrong usage."""
    message = tr("Error: {message}", message=_recognised(error.format_message()))
    if error.ctx is None:
        return message
    hint = tr("Try '{command} -h' for help.", command=error.ctx.command_path)
    return f"{error.ctx.get_usage()}\n" + hint + "\n\n" + message


def _recognised(english: str) -> str:
    """One of Typer's sentences as a Text. It builds them with f-strings, so they can only be known by their words."""
    for known in _typers_sentences():
        (template,) = known.parts
        assert isinstance(template, Template)
        pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+?)", re.escape(template.singular))
        if match := re.fullmatch(pattern, english, re.DOTALL):
            values = {name: _recognised(v) if name == "rest" else v for name, v in match.groupdict().items()}
            return Text([template._replace(values=values)])
    return english


def _typers_sentences() -> list[Text]:
    return [
        tr("[OPTIONS]"),
        tr("COMMAND [ARGS]..."),
        tr("Missing command."),
        tr("No such command {name}. Did you mean {others}?", name="", others=""),
        tr("No such command {name}.", name=""),
        tr("No such option: {name} (Possible options: {others})", name="", others=""),
        tr("No such option: {name}", name=""),
        tr("Missing argument {name}. {rest}", name="", rest=""),
        tr("Missing argument {name}.", name=""),
        tr("Missing option {name}. {rest}", name="", rest=""),
        tr("Missing option {name}.", name=""),
        tr("Choose from:{choices}", choices=""),
        tr("Option {name} requires an argument.", name=""),
        tr("Option {name} requires {number} arguments.", name="", number=""),
        tr("Option {name} does not take a value.", name=""),
        tr("Argument {name} takes {number} values.", name="", number=""),
        tr("Got unexpected extra argument(s) ({words})", words=""),
        tr("Invalid value for {name}: {rest}", name="", rest=""),
        tr("{value} is not one of {choices}.", value="", choices=""),
        tr("{value} is not in the range {range}.", value="", range=""),
        tr("{value} is not a valid int.", value=""),
        tr("{value} is not a valid int range.", value=""),
        tr("{value} is not a valid float.", value=""),
        tr("{value} is not a valid float range.", value=""),
        tr("Path {name} is not readable.", name=""),
    ]
