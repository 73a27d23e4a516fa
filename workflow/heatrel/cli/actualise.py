"""`heatrel actualise`: next year's project, from this one."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from heatrel.project.folder import default_output
from heatrel.project.messages import InputError, Lang
from heatrel.project.messages.log import Log, finding, wording

_RECORD = "actualisation.txt"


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


def _horizons(args: argparse.Namespace, last: int) -> list[int]:
    if not all(args.year <= year <= last for year in args.horizons):
        raise InputError([finding("bad_year.horizons", first=args.year, last=last)])
    return sorted({args.year, *args.horizons})


def _measure_lines(due: Sequence[Any], outcomes: Sequence[tuple[Any, str]], year: int, lang: Lang) -> Iterator[str]:
    """The due measures keep the numbers that `--done` takes."""
    from heatrel.versions.next_year.remarks import described

    numbers = {id(measure): number for number, measure in enumerate(due, 1)}
    yield wording("actualise.due", year=year, count=len(due))(lang)
    lines = [
        (numbers.get(id(measure.get("planned", measure)), len(due) + 1), described(measure)(lang), outcome)
        for measure, outcome in outcomes
    ]
    for number, words, outcome in sorted(lines):
        mark = f"{number}." if number <= len(due) else "+"
        yield f"{mark:>5} {words} — {wording(f'outcome.{outcome}', year=year + 1)(lang)}"


def _new_findings(old: Path, new: Path, lang: Lang) -> Iterator[str]:
    """What `heatrel check` would say of the new project and did not say of the old."""
    from heatrel.cli.check import examine, finding_lines

    known = [one for one in examine(old, Log())[0] if one.about]
    found = [one for one in examine(new, Log())[0] if one.severity != "note"]
    unseen = [one for one in found if not any(map(one.is_within, known))]
    yield wording("actualise.new_findings" if unseen else "actualise.nothing_new", count=len(found) - len(unseen))(lang)
    yield from finding_lines(unseen, lang)


def run(args: argparse.Namespace) -> int:
    from heatrel.ingest.forms.launcher import offer_launcher
    from heatrel.project.files import write_bytes
    from heatrel.run.edits import take_from_output
    from heatrel.versions.next_year.actualisation import LAST_YEAR, Actualisation
    from heatrel.versions.next_year.due import chosen, from_file
    from heatrel.versions.next_year.this_year import ThisYear

    lang, year, old = args.lang, args.year, ThisYear(args.config, args.previous)
    work = Actualisation(old, year)
    done = (
        from_file(args.done_file, old.project, old.scheduled, year) if args.done_file else chosen(work.due, args.done)
    )
    horizons = _horizons(args, LAST_YEAR) if args.horizons else work.moved_horizons()
    outcomes = [(measure, "due") for measure in work.due]
    if not args.list:
        for said in take_from_output(args.config, old.outputs or default_output(args.config)):
            print(said.line(lang))
        outcomes = work.write(args.folder, done, horizons, args.format, args.inputs)
    lines, config = list(_measure_lines(work.due, outcomes, year, lang)), args.folder / work.new_config
    if not done and any(outcome in ("due", "postponed", "replanned") for _, outcome in outcomes):
        lines.append(wording("actualise.how_to_confirm")(lang))
    lines += [note(lang) for note in work.notes]
    if args.inputs and not args.list:
        lines += _new_findings(args.config, config, lang)
    print(*lines, sep="\n")
    if args.list:
        return 0
    lines += [line(lang) for line in work.changed]
    write_bytes(args.folder / _RECORD, "".join(f"{line}\n" for line in lines).encode())
    if work.changed:
        print(wording("actualise.cells_listed", record=_RECORD)(lang))
    print(wording("actualise.years", year=year, horizons=", ".join(map(str, horizons)))(lang))
    print(
        wording("actualise.then_build" if args.inputs else "actualise.then_update")(lang), f'heatrel build "{config}"'
    )
    offer_launcher(config, lang)
    return 0
