# The workflow holds a lock of its own, which the system drops when the process dies.
nolock: true
rerun-incomplete: true
scheduler: greedy
# Rules hand their steps to a pool of processes; see heatrel/steps/runner.py.
force-use-threads: true
