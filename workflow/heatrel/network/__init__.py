"""A heating network as numbered nodes and sections: what a failure shuts, who is cut off, and who gets less water.

Take a boiler house A, a ring A–B–C–A, and a branch C–D–E.

- The ring is the *core*, and the branch a *dead-end tree* that hangs from C (`graph`).
- A failure of C–D cuts off D and E, and nothing needs solving.
- A failure of A–C is a *shutdown* in the core (`isolation`). Water now reaches C through B, and with less head.
- `hydraulics` finds q, the share of its design flow that C then gets. D and E get the same share.
- A further ring that hangs from C alone would share C's supply too (`Blocks`).
- An *outage* lists who gets less, and how much (`outages`). `closure` says which valves the crew closes for it.
"""
