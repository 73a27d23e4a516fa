"""`heatrel init`: a new project, blank or from a worked example."""

import argparse
from pathlib import Path

from heatrel.files import write_bytes
from heatrel.messages import InputError, Lang, Text
from heatrel.resources import examples

_FOLDER_HELP = Text("the project's folder; it is made if need be", "папка проекта; создаётся, если её нет")
_EXAMPLE_HELP = Text("copy a worked example: ", "скопировать готовый пример: ")
_FILL_IN = Text("Fill in {names}, then run:", "Заполните {names}, затем выполните:")
_COPIED = Text("The example is copied. To build it, run:", "Пример скопирован. Чтобы собрать том, выполните:")


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    names = sorted(examples())
    parser.add_argument("folder", type=Path, metavar="DIR", help=_FOLDER_HELP(lang))
    parser.add_argument("--example", choices=names, metavar="NAME", help=_EXAMPLE_HELP(lang) + ", ".join(names))


def run(args: argparse.Namespace) -> int:
    from heatrel.ingest.forms.blank import blank_project, example_project
    from heatrel.messages.log import Log

    files = example_project(examples()[args.example]) if args.example else blank_project(args.lang)
    log = Log()
    in_the_way = [path for path in (args.folder, *args.folder.parents) if path.is_file()]
    for path in in_the_way + [args.folder / name for name in files]:
        if path.exists() or path.is_symlink():
            log.at(file=str(path)).add("file_exists")
    if log.findings:
        raise InputError(log.findings)
    for name, content in files.items():
        write_bytes(args.folder / name, content)
    names = ", ".join(str(args.folder / name) for name in files)
    print((_COPIED if args.example else _FILL_IN)(args.lang).format(names=names))
    for command in ("build",) if args.example else ("check", "build"):
        print(f'  heatrel {command} "{args.folder / "config.yaml"}"')
    return 0
