"""Heads and flows in a network's rings, in the normal state and during each failure.

A head is the difference between the supply and the return line, in metres. Flows are in t/h.

- `pipes` gives each section's resistance, and `circuit` numbers the pipes and nodes that have to be solved.
- `normal` solves the normal state, in which every consumer draws its design flow.
- `detours` picks out the failures in small rings that need no solve.
- `failures` takes the other failures through `batch`, and `single` gives every head and flow in one of them.
- `feeds` and `controls` deal with the sources' limits and the pumps' check valves.
- Each of Newton's steps is a linear network, which `linear` solves in the order that `ordering` has chosen.
"""
