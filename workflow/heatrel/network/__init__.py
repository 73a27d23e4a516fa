"""The network as a graph: isolation, routes and hydraulics."""
