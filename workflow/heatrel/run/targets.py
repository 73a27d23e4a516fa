"""What Snakemake's own command line asks for."""

import argparse
from collections.abc import Sequence

_ONLY_LOOKING = ["dryrun", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint"]
_ONLY_LOOKING += ["list_rules", "list_target_rules", "list_changes"]


def snakemake_options(words: Sequence[str]) -> argparse.Namespace:
    from snakemake.cli import get_argument_parser

    options: argparse.Namespace = get_argument_parser().parse_known_args(list(words))[0]
    return options


def only_looks(options: argparse.Namespace) -> bool:
    """Whether Snakemake is to describe the workflow and run nothing."""
    return any(getattr(options, name, None) for name in _ONLY_LOOKING)
