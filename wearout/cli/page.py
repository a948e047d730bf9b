"""`wearout app`."""

from typing import Annotated

import typer

from wearout.cli.console import say

Port = Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="The port; 0 takes a free one.")]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]


def page(port: Port = 0, no_browser: NoBrowser = False) -> None:
    """Open a page on this computer: drop in a log, type the prices, and see the decision."""
    import threading
    import webbrowser

    from wearout.app.server import Server

    with Server(port) as server:
        say(server.address)
        say("That page is for this computer only. Keep this window open; Ctrl-C stops it.", aside=True)
        if not no_browser:  # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.stop_with_the_terminal()
        server.run()
