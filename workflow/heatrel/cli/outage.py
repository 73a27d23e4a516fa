"""`heatrel outage`: what one failure shuts, and who is left in the cold."""

import argparse
import json
from pathlib import Path

from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording
from heatrel.project.private import accept_negative_commas

_KINDS = ("section", "pump", "substation", "source")


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    def temperature(text: str) -> float:
        try:
            if -80 <= (outdoor_c := float(text.replace(",", ".").replace("−", "-"))) <= 60:
                return outdoor_c
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(wording("outage_bad_temperature")(lang))

    accept_negative_commas(parser)
    parser.add_argument("config", type=Path, metavar="CONFIG", help=wording("outage_help_config")(lang))
    parser.add_argument("section", metavar="SECTION", help=wording("outage_help_section")(lang))
    parser.add_argument("--system", default="", metavar="S", help=wording("outage_help_system")(lang))
    parser.add_argument("--kind", default="", choices=_KINDS, help=wording("outage_help_kind")(lang))
    parser.add_argument("--outdoor", type=temperature, metavar="T", help=wording("outage_help_outdoor")(lang))
    parser.add_argument("--json", action="store_true", help=wording("outage_help_json")(lang))


def run(args: argparse.Namespace) -> int:
    from heatrel.assess.accidents.outage import outage_of
    from heatrel.cli.outage_answer import as_data, as_lines
    from heatrel.ingest.load import load_project

    state, incident = outage_of(load_project(args.config)[0], args.section, args.system, args.outdoor, args.kind)
    if args.json:
        print(json.dumps(as_data(state, incident), ensure_ascii=False, indent=2, allow_nan=False))
    else:
        print("\n".join(as_lines(state, incident, args.lang)))
    return 0
