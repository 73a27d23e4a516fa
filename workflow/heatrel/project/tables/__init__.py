"""The dictionary of input and result columns, and the CSV form that tables are stored in."""
