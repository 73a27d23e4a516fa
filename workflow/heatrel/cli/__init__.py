"""The `heatrel` command."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from heatrel import __version__
from heatrel.project.messages import Lang, RunError, explain, locale_language
from heatrel.project.messages.log import wording

COMMANDS = {
    name: wording(f"cli.{name}") for name in ("open", "init", "check", "build", "edits", "outage", "actualise", "diff")
}


def _parser(lang: Lang, wanted: str | None) -> argparse.ArgumentParser:
    """The parser. Only the command that is wanted is imported."""
    parser = argparse.ArgumentParser(prog="heatrel", description=wording("cli.about")(lang))
    parser.add_argument("--version", action="version", version=f"heatrel {__version__}")
    parser.add_argument("--lang", choices=("en", "ru"), help=wording("cli.help_lang")(lang))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose(lang), description=purpose(lang))
        command.add_argument("--lang", choices=("en", "ru"), help=wording("cli.help_lang")(lang))
        if name == wanted:
            module = importlib.import_module(f"heatrel.cli.{name}")
            module.configure(command, lang)
            command.set_defaults(run=module.run)
    return parser


def _use_utf8() -> None:
    """A redirected stream on Windows takes the ANSI code page, which may have no Cyrillic."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for success, 2 for bad input or settings, and 1 for anything else."""
    words = list(sys.argv[1:] if argv is None else argv)
    cut = words.index("--") if "--" in words and "build" in words else len(words)
    words, passed_on = words[:cut], words[cut + 1 :]
    _use_utf8()
    gc.set_threshold(100_000, 10)  # the commands make many small objects and little garbage
    atexit.register(gc.freeze)  # spares a last collection over all the libraries
    early = argparse.ArgumentParser(prog="heatrel", add_help=False)
    early.add_argument("--lang", choices=("en", "ru"), default=locale_language())
    known, rest = early.parse_known_args(words)
    lang = known.lang
    args = _parser(lang, next(iter(rest), None)).parse_args(rest)
    args.lang, args.passed_on = lang, passed_on
    try:
        return int(args.run(args))
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (RunError, OSError) as caught:
        error = caught if isinstance(caught, RunError) else explain(caught)
        print(error.lines(lang), file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print(wording("cli.interrupted")(lang), file=sys.stderr)
        return 1
