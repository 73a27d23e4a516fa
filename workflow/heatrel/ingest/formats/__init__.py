"""One reader for each file format. Each gives grids of cells, and interprets none of them."""
