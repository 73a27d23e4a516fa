"""`heatrel open`: the workbench, a local page in the browser."""

import argparse
import contextlib
import logging
import secrets
import socket
import webbrowser
from pathlib import Path

from heatrel.project.files import stopped_as_by_ctrl_c
from heatrel.project.messages import InputError, Lang
from heatrel.project.messages.log import finding, wording

_THREADS = 16


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 65536):
        raise argparse.ArgumentTypeError("0 … 65535")
    return int(text)


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    helps = {name: wording(f"open.help_{name}")(lang) for name in ("project", "port", "no_browser")}
    parser.add_argument("project", nargs="?", type=Path, default=Path(), metavar="PROJECT", help=helps["project"])
    parser.add_argument("--port", type=_port, default=0, metavar="N", help=helps["port"])
    parser.add_argument("--no-browser", action="store_true", help=helps["no_browser"])


def run(args: argparse.Namespace) -> int:
    import waitress

    from heatrel.run.workers import collect_seldom
    from heatrel.workbench.server import LOOPBACK, Gate, application
    from heatrel.workbench.shelf import home_of, project_at

    first = project_at(args.project)
    if not (first or args.project.is_dir()):
        raise InputError([finding("not_a_project", {"file": str(args.project)})])
    try:
        listener = socket.create_server((LOOPBACK, args.port))
    except OSError:
        raise InputError([finding("port_taken", port=args.port)]) from None
    collect_seldom()
    logging.getLogger("waitress").setLevel(logging.ERROR)
    app, key = application(home_of(first) if first else args.project.absolute(), first), secrets.token_urlsafe(16)
    port = listener.getsockname()[1]
    server = waitress.create_server(Gate(app, key, port), sockets=[listener], threads=_THREADS, channel_timeout=3600)
    address = f"http://{LOOPBACK}:{port}/{key}/"
    print(address, wording("open.running")(args.lang), sep="\n", flush=True)
    if not args.no_browser:
        webbrowser.open(address)
    with contextlib.suppress(KeyboardInterrupt), stopped_as_by_ctrl_c():
        server.run()
    app.extensions["workbench"].close()
    return 0
