"""Users' text in a CSV file, kept from being run as a formula when the file is opened in a spreadsheet.

A text that begins like a formula gets a leading apostrophe. So does one that only has apostrophes before such a
beginning, which makes the way back exact. A plain negative number is no formula, and stays as it is.
"""

import re

_FORMULA = re.compile(r"'*([=+@\t\r]|-(?![0-9]+([.,][0-9]+)?\Z))")


def guarded(text: str) -> str:
    """The cell to write for a text: `=1+1` becomes `'=1+1`."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """The text that `guarded` made a cell from."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
