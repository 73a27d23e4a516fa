"""`heatrel outage`: what one failure shuts, and who is left in the cold."""

import argparse
import json
from pathlib import Path

from heatrel.messages import Lang, Text
from heatrel.private import accept_negative_commas

_HELP = {
    "config": Text("the project's config", "файл настроек проекта"),
    "section": Text("the id of the section that fails", "номер отказавшего участка"),
    "system": Text("its system, if several have that id", "его система, если такой номер есть в нескольких"),
    "outdoor": Text(
        "the outdoor temperature, °C; the design temperature if omitted",
        "температура наружного воздуха, °C; по умолчанию расчётная",
    ),
    "json": Text("print the answer as JSON", "вывести ответ в формате JSON"),
}
_BAD_TEMPERATURE = Text("a temperature from -80 to 60 °C is needed", "нужна температура от -80 до 60 °C")


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    def temperature(text: str) -> float:
        try:
            if -80 <= (outdoor_c := float(text.replace(",", ".").replace("−", "-"))) <= 60:
                return outdoor_c
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(_BAD_TEMPERATURE(lang))

    accept_negative_commas(parser)
    parser.add_argument("config", type=Path, metavar="CONFIG", help=_HELP["config"](lang))
    parser.add_argument("section", metavar="SECTION", help=_HELP["section"](lang))
    parser.add_argument("--system", default="", metavar="S", help=_HELP["system"](lang))
    parser.add_argument("--outdoor", type=temperature, metavar="T", help=_HELP["outdoor"](lang))
    parser.add_argument("--json", action="store_true", help=_HELP["json"](lang))


def run(args: argparse.Namespace) -> int:
    from heatrel.assess.accidents.outage import outage_of
    from heatrel.commands.outage_answer import as_data, as_lines
    from heatrel.ingest.load import load_project

    state, incident = outage_of(load_project(args.config)[0], args.section, args.system, args.outdoor)
    if args.json:
        print(json.dumps(as_data(state, incident), ensure_ascii=False, indent=2, allow_nan=False))
    else:
        print("\n".join(as_lines(state, incident, args.lang)))
    return 0
