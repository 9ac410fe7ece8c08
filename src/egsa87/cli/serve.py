"""`egsa87 serve`."""

import threading
from typing import Annotated

import typer

from egsa87 import extras
from egsa87.cli.console import new_app, say
from egsa87.errors import OptionError
from egsa87.wording import tr

app = new_app()


@app.command()
def serve(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="By default 8787, or a free one if that is taken.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the page in the browser.")] = False,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Listen here, such as 0.0.0.0 for the whole network.")
    ] = "127.0.0.1",
) -> None:
    """Start the web page and its HTTP API on this machine.

    \b
    Examples:
      egsa87 serve
      egsa87 serve --port 8000 --no-browser
    """
    extras.require("web", "egsa87 serve")
    if not host.strip():
        raise OptionError(tr("--host needs an address; 0.0.0.0 is the whole network"))
    import webbrowser

    from egsa87.web import guard, server

    with server.listen(host, port) as listener:
        url = server.address(host, listener)
        if not guard.is_loopback(host):
            say(
                tr(
                    "warning: listening on {host}, beyond this machine. Whoever can reach it can use it, with no "
                    "password and no encryption. Installing grids from the page is turned off",
                    host=host,
                )
            )

        def ready() -> None:
            say(tr("The page is at {url} (Ctrl-C stops it)", url=url))
            if not no_browser:
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()  # opening can block

        server.run(host, listener, ready)
