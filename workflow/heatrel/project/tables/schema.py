"""What the dictionary says of a column and of a table."""

from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["text", "number", "integer", "flag"]


@dataclass(frozen=True)
class Column:
    """A column's name, type and meaning. A name has the same kind in every table."""

    name: str
    kind: Kind
    ru: str
    """The Russian heading, with its unit after a comma."""
    en: str
    """What it holds, for the reference page."""
    is_list: bool = field(default=False, kw_only=True)
    """A cell holds any number of codes, parted by spaces or commas."""


@dataclass(frozen=True)
class Table:
    """A result table. A run leaves out the columns that its method does not give."""

    name: str
    ru: str
    """The Russian name, short enough for a sheet's tab."""
    en: str
    key: tuple[Column, ...]
    values: tuple[Column, ...]

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.key + self.values

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]
