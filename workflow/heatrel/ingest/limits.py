"""How much is read. Each limit is well above real use; past it, a file is refused at once."""

MEGABYTE = 1 << 20

CONFIG_BYTES = MEGABYTE
CONFIG_VALUES = 50_000
NESTING = 32
FILE_BYTES = 256 * MEGABYTE
UNPACKED_BYTES = 1024 * MEGABYTE
FORMATTED_BYTES = 4096 * MEGABYTE
"""The sheets of an XLSX file, with their empty rows."""
ROWS = 1_000_000
COLUMNS = 1_000
CELLS = 30_000_000
CELL_CHARACTERS = 10_000
LAYERS = 200
VERTICES = 10_000_000
"""In one layer of a map."""
NEAR_PAIRS = 5_000_000
"""Pairs of a map's features that lie within `gis.mend_m` of each other."""
