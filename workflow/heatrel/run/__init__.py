"""A run of the workflow: the list of stages, what has to be made again, and the processes that make it."""
