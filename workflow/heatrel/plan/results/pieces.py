"""Where a work lies, once partial relayings have cut its section into pieces."""

import re
from typing import Any

import pandas as pd

from heatrel.project.tables.inputs import PART_SUFFIX

Piece = Any
"""A row of the result table `sections`, as a named tuple."""
_PART = re.compile(f"{PART_SUFFIX}′*$")
_COLUMNS = ["system", "section", "from_node", "to_node", "length_m", "year_laid", "measure"]


class Pieces:
    """The `sections` of one scenario and year, by the section of the `inventory` that each was cut from."""

    def __init__(self, sections: pd.DataFrame, inventory: pd.DataFrame) -> None:
        self._given = set(zip(inventory["system"], inventory["section"], strict=True))
        self._of: dict[tuple[str, str], list[Piece]] = {}
        piece: Piece
        for piece in sections[_COLUMNS].itertuples(index=False):
            for name in {piece.section, self.whole(piece.system, piece.section)}:
                self._of.setdefault((piece.system, name), []).append(piece)

    def whole(self, system: str, section: str) -> str:
        """The id of the section that a piece was cut from, or its own."""
        return section if (system, section) in self._given else _PART.sub("", section)

    def under(self, system: str, section: str, action: str, year: float, length_m: float) -> list[Piece]:
        """The pieces that a work covers. A partial relaying that is still to come is on the one that keeps the id."""
        every = self._of.get((system, section), [])
        if action != "relay" or not length_m < sum(piece.length_m for piece in every) - 1:
            return every
        laid = [piece for piece in every if piece.measure == "relay" and piece.year_laid == year]
        as_long = [piece for piece in laid if abs(piece.length_m - length_m) <= 1]
        return as_long[:1] or laid or [piece for piece in every if piece.section == section]
