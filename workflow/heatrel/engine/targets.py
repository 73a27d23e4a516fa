"""What Snakemake's own command line asks for. The one use of a private interface of Snakemake's is here."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any

_ONLY_LOOKING = ("dryrun", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint")
_ONLY_LOOKING += ("list_rules", "list_target_rules", "list_changes")


def snakemake_options(words: Sequence[str]) -> argparse.Namespace:
    from snakemake.cli import get_argument_parser

    options: argparse.Namespace = get_argument_parser().parse_known_args(list(words))[0]
    return options


def only_looks(options: argparse.Namespace) -> bool:
    """Whether Snakemake is to describe the workflow and run nothing."""
    return any(getattr(options, name, None) for name in _ONLY_LOOKING)


def translate_targets(workflow: Any, translate: Callable[[str], str]) -> None:
    """Have Snakemake pass each of the user's targets through a function before it looks for their rules.

    It learns the targets only after it has read the Snakefile, and has no public hook in between.
    """
    prepare = workflow._prepare_dag

    def prepare_translated(*arguments: Any, **options: Any) -> Any:
        workflow.dag_settings.targets = {translate(target) for target in workflow.dag_settings.targets or ()}
        return prepare(*arguments, **options)

    workflow._prepare_dag = prepare_translated
