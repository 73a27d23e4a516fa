"""What the rules run: read files, call one function, write files.

The Snakefile imports these modules, so each step imports pandas and the like only when a worker runs it.
"""
