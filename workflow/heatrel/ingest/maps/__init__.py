"""Map layers: their formats and coordinate systems, and the nodes and lengths that their geometry gives."""
