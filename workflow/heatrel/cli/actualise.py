"""`heatrel actualise`: next year's project, from this one."""

import argparse
from pathlib import Path

from heatrel.project.messages import Finding, Lang
from heatrel.project.messages.log import Log, wording


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    def help_on(name: str) -> str:
        return wording(f"actualise.help_{name}")(lang)

    parser.add_argument("config", type=Path, metavar="CONFIG", help=help_on("config"))
    parser.add_argument("folder", type=Path, metavar="DIR", help=help_on("folder"))
    parser.add_argument("--year", type=int, required=True, metavar="Y", help=help_on("year"))
    parser.add_argument("--list", action="store_true", help=help_on("list"))
    confirming = parser.add_mutually_exclusive_group()
    confirming.add_argument("--done", default="none", metavar="WHICH", help=help_on("done"))
    confirming.add_argument("--done-file", type=Path, metavar="FILE", help=help_on("done_file"))
    parser.add_argument("--previous", type=Path, metavar="DIR", help=help_on("previous"))
    tables = parser.add_mutually_exclusive_group()
    tables.add_argument("--format", choices=("same", "csv"), default="", help=help_on("format"))
    tables.add_argument("--inputs", type=Path, metavar="DIR", help=help_on("inputs"))
    parser.add_argument("--horizons", type=int, nargs="+", metavar="Y", help=help_on("horizons"))


def new_findings(old: Path, new: Path) -> tuple[list[Finding], int]:
    """What `heatrel check` says of the new project and did not say of the old; and how many warnings are as before."""
    from heatrel.cli.check import examine
    from heatrel.versions.next_year.accepted import Warned, said_again

    then, now = (Warned(config, *examine(config, Log())[:2]) for config in (old, new))
    found, known = [one for one in now.findings if one.severity != "note"], set(map(id, said_again(then, now)))
    unseen = [one for one in found if id(one) not in known]
    return unseen, len(found) - len(unseen)


def run(args: argparse.Namespace) -> int:
    from heatrel.cli.check import finding_lines
    from heatrel.ingest.forms.launcher import offer_launcher
    from heatrel.versions.next_year.actualisation import RECORD, actualise, due_measures

    lang, year, done = args.lang, args.year, args.done_file or args.done.split()
    if args.list:
        made = due_measures(args.config, year, args.inputs, args.previous)
    else:
        made = actualise(
            args.config, args.folder, year, done, args.inputs, args.format, args.previous, args.horizons or (), lang
        )
    print(*made.lines(lang), sep="\n")
    if done == ["none"] and any(one.outcome in ("due", "postponed", "replanned") for one in made.measures):
        print(wording("actualise.how_to_confirm")(lang))
    if args.list:
        return 0
    if args.inputs:
        unseen, count = new_findings(args.config, made.config)
        print(wording("actualise.new_findings" if unseen else "actualise.nothing_new", count=count)(lang))
        for line in finding_lines(unseen, lang):
            print(line)
    if made.changed:
        print(wording("actualise.cells_listed", record=RECORD)(lang))
    print(wording("actualise.years", year=year, horizons=", ".join(map(str, made.horizons)))(lang))
    then = wording("actualise.then_build" if args.inputs else "actualise.then_update")
    print(then(lang), f'heatrel build "{made.config}"')
    offer_launcher(made.config, lang)
    return 0
