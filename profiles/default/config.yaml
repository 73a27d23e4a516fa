# The workflow holds a lock of its own, which the system drops when the process dies.
nolock: true
rerun-incomplete: true
scheduler: greedy
# Hashes in the names of the outputs do this job.
max-checksum-file-size: 0
# Rules hand their steps to a pool of processes; see heatrel/run/runner.py.
force-use-threads: true
