"""The network on the ground: the coordinates of its nodes, and its results as a GeoJSON file."""
