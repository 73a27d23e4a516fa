"""`heatrel init`: a new project, blank or from a worked example."""

import argparse
from pathlib import Path

from heatrel.project.files import write_bytes
from heatrel.project.messages import InputError, Lang
from heatrel.project.messages.log import Log, wording
from heatrel.project.resources import examples


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    names = sorted(examples())
    example_help = wording("init.example")(lang) + ", ".join(names)
    parser.add_argument("folder", type=Path, metavar="DIR", help=wording("init.folder")(lang))
    parser.add_argument("--example", choices=names, metavar="NAME", help=example_help)


def _project(target: Path, example: str | None, lang: Lang) -> tuple[Path, dict[str, bytes]]:
    """The project's folder and its files, of which the first holds the settings."""
    from heatrel.ingest.forms import blank

    if target.suffix.lower() == ".xlsx":
        content = blank.example_workbook(examples()[example]) if example else blank.project_workbook(blank.STARTER, {})
        return target.parent, {target.name: content}
    return target, blank.example_project(examples()[example]) if example else blank.blank_project(lang)


def run(args: argparse.Namespace) -> int:
    from heatrel.ingest.forms import launcher

    folder, files = _project(args.folder, args.example, args.lang)
    log, config = Log(), next(iter(files))
    in_the_way = [path for path in (folder, *folder.parents) if path.is_file()]
    for path in in_the_way + [folder / name for name in files]:
        if path.exists() or path.is_symlink():
            log.at(file=str(path)).add("file_exists")
    if log.findings:
        raise InputError(log.findings)
    for name, content in files.items():
        write_bytes(folder / name, content)
    names = ", ".join(str(folder / name) for name in files)
    print(wording("init.copied" if args.example else "init.fill_in", names=names)(args.lang))
    for command in ("build",) if args.example else ("check", "build"):
        print(f'  heatrel {command} "{folder / config}"')
    launcher.offer_launcher(folder / config, args.lang)
    return 0
