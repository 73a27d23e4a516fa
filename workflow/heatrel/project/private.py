"""Every use of a library's private interface. If an upgrade of one of them breaks the program, look here first."""

import atexit
import re
from argparse import ArgumentParser
from collections.abc import Callable
from copy import copy
from types import FrameType
from typing import Any


def accept_negative_commas(parser: ArgumentParser) -> None:
    """Before Python 3.13, argparse takes -20,5 for an option."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def running_template(frame: FrameType) -> Any:
    """The Jinja template whose code a stack frame runs, or None."""
    return frame.f_globals.get("__jinja_template__")


def add_pdf_object(writer: Any, item: Any) -> Any:
    """Add an object to pypdf's writer as it is, and give the reference to it."""
    return writer._add_object(item)


def canvas_document(canvas: Any) -> Any:
    """The document of a ReportLab canvas, which a font needs in order to give a letter its code."""
    return canvas._doc


def page_box(page: Any) -> Any:
    """The tree of boxes that WeasyPrint laid out on a page, with their computed styles."""
    return page._page_box


def remove_fonts_at_exit(fonts: Any) -> None:
    """WeasyPrint copies fonts to a temporary folder, and leaves it behind unless its finaliser is called."""
    atexit.register(fonts.__del__)


def stored_cells(sheet: Any) -> Any:
    """The cells that an openpyxl sheet has. Its public ways create every empty one between them."""
    return sheet._cells.values()


def copy_look(cell: Any, model: Any) -> None:
    """Give an openpyxl cell the whole format of another."""
    cell._style = copy(model._style)


def translate_targets(workflow: Any, translate: Callable[[str], str]) -> None:
    """Have Snakemake pass each of the user's targets through a function before it looks for their rules.

    It learns the targets only after it has read the Snakefile, and has no public hook in between.
    """
    prepare = workflow._prepare_dag

    def prepare_translated(*arguments: Any, **options: Any) -> Any:
        workflow.dag_settings.targets = {translate(target) for target in workflow.dag_settings.targets or ()}
        return prepare(*arguments, **options)

    workflow._prepare_dag = prepare_translated
