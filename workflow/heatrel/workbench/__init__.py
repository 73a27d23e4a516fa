"""`heatrel open`: the commands behind a local page in Russian. docs/workbench.md describes it."""
