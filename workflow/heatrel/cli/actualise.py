"""`heatrel actualise`: next year's project, from this one."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from heatrel.project.messages import InputError, Lang, Text

_RECORD = "actualisation.txt"
_HELP = {
    "config": Text("this year's config", "файл настроек прежнего года"),
    "folder": Text("a new folder for next year's project", "новая папка для проекта следующего года"),
    "year": Text("the new base year", "новый базовый год"),
    "list": Text(
        "list the measures that fell due, and write nothing", "только вывести мероприятия, срок которых наступил"
    ),
    "done": Text(
        "which of them were done: all, measures (yours), plan (the computed ones), or numbers such as 1,3-5",
        "какие из них выполнены: all (все), measures (заданные), plan (расчётные) или номера, например 1,3-5",
    ),
    "done_file": Text(
        "a table of the work that was done, with the columns of `measures` and the true years",
        "таблица выполненных работ со столбцами таблицы мероприятий и фактическими годами",
    ),
    "previous": Text(
        "the last output folder, if it is not `outputs`", "папка прежних результатов, если это не outputs"
    ),
    "format": Text(
        "same: your own files, with the changed cells marked; csv: clean CSV files",
        "same: ваши же файлы с отмеченными изменениями; csv: таблицы CSV",
    ),
    "horizons": Text(
        "the new horizons; by default each moves with the base year",
        "новые расчётные годы; по умолчанию каждый сдвигается вместе с базовым",
    ),
}


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    helps = {name: text(lang) for name, text in _HELP.items()}
    parser.add_argument("config", type=Path, metavar="CONFIG", help=helps["config"])
    parser.add_argument("folder", type=Path, metavar="DIR", help=helps["folder"])
    parser.add_argument("--year", type=int, required=True, metavar="Y", help=helps["year"])
    parser.add_argument("--list", action="store_true", help=helps["list"])
    confirming = parser.add_mutually_exclusive_group()
    confirming.add_argument("--done", default="none", metavar="WHICH", help=helps["done"])
    confirming.add_argument("--done-file", type=Path, metavar="FILE", help=helps["done_file"])
    parser.add_argument("--previous", type=Path, metavar="DIR", help=helps["previous"])
    parser.add_argument("--format", choices=("same", "csv"), help=helps["format"])
    parser.add_argument("--horizons", type=int, nargs="+", metavar="Y", help=helps["horizons"])


def _horizons(args: argparse.Namespace) -> list[int]:
    if not all(args.year <= year <= 2200 for year in args.horizons):
        raise InputError.of(
            "bad_year",
            f"--horizons must lie between {args.year} and 2200",
            f"годы в --horizons должны лежать между {args.year} и 2200",
        )
    return sorted({args.year, *args.horizons})


def _measure_lines(due: Sequence[Any], outcomes: Sequence[tuple[Any, str]], year: int, lang: Lang) -> Iterator[str]:
    """The due measures keep the numbers that `--done` takes."""
    from heatrel.versions.next_year.remarks import OUTCOMES, described

    numbers = {id(measure): number for number, measure in enumerate(due, 1)}
    yield Text(f"Measures due by {year}: {len(due)}", f"Мероприятий со сроком по {year} год: {len(due)}")(lang)
    lines = [
        (numbers.get(id(measure.get("planned", measure)), len(due) + 1), described(measure)(lang), outcome)
        for measure, outcome in outcomes
    ]
    for number, words, outcome in sorted(lines):
        mark = f"{number}." if number <= len(due) else "+"
        yield f"{mark:>5} {words} — {OUTCOMES[outcome](lang).format(year=year + 1)}"


def run(args: argparse.Namespace) -> int:
    from heatrel.ingest.forms.launcher import offer_launcher
    from heatrel.project.files import write_bytes
    from heatrel.project.messages.log import wording
    from heatrel.versions.next_year import Actualisation
    from heatrel.versions.next_year.due import chosen, from_file

    lang, year = args.lang, args.year
    work = Actualisation(args.config, year, args.previous, format=getattr(args, "format", None))
    if args.done_file:
        done = from_file(args.done_file, work.project, work.scheduled, year)
    else:
        done = chosen(work.due, args.done)
    horizons = _horizons(args) if args.horizons else work.moved_horizons()
    outcomes = [(measure, "due") for measure in work.due]
    if not args.list:
        outcomes = work.write(args.folder, done, horizons)
    lines = list(_measure_lines(work.due, outcomes, year, lang))
    if work.due and not done:
        hint = Text(
            "Confirm those that were done with --done all, --done 1,3-5 or --done-file FILE.",
            "Выполненные мероприятия подтверждаются ключами --done all, --done 1,3-5 или --done-file ФАЙЛ.",
        )
        lines.append(hint(lang))
    text = "\n".join([*lines, *(note(lang) for note in work.notes)]) + "\n"
    print(text, end="")
    if not args.list:
        write_bytes(args.folder / _RECORD, "".join([text, *(line(lang) + "\n" for line in work.changed)]).encode())
        if work.changed:
            print(wording("actualise.cells_listed", record=_RECORD)(lang))
        listed, config = ", ".join(map(str, horizons)), args.folder / work.new_config
        print(Text(f"Base year {year}; horizons {listed}.", f"Базовый год {year}; расчётные годы: {listed}.")(lang))
        print(
            Text("Update the tables, and then run:", "Обновите таблицы и выполните:")(lang), f'heatrel build "{config}"'
        )
        offer_launcher(config, lang)
    return 0
