"""The redline: the new volume's Word file, with what differs from the old one as Word's tracked changes."""

from itertools import chain
from pathlib import Path

import pandas as pd

from heatrel.report.redline.alignment import paired_blocks
from heatrel.report.redline.revisions import revisions
from heatrel.report.redline.tracking import Tracker
from heatrel.report.redline.volume_text import Placeholders, Shelf, VolumeText
from heatrel.report.word.package import save_package

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


class UnreadableVolume(Exception):
    """Its argument is a Word file that is missing or damaged."""


def _read(path: Path, placeholders: Placeholders, shelf: Shelf) -> VolumeText:
    try:
        return VolumeText(path.read_bytes(), placeholders, shelf)
    except (OSError, ValueError) as error:
        raise UnreadableVolume(path) from error


def compare_volumes(old_file: Path, new_file: Path, redline: Path | None = None) -> pd.DataFrame:
    """The table `change_volume` of two Word files. Writes their redline too, if it is given a path."""
    placeholders, shelf = Placeholders(), Shelf()
    old, new = _read(old_file, placeholders, shelf), _read(new_file, placeholders, shelf)
    pairs = paired_blocks(old.blocks(old.file.body), new.blocks(new.file.body))
    table = revisions(pairs, old.heading_pattern(), new.heading_pattern())
    if redline is not None:
        Tracker(old, new, shelf).mark(pairs, new.file.body)
        save_package(new.file.package, redline, chain([_DECLARATION], shelf.whole(new.file.root)))
    return table
