# The workflow holds a lock of its own, which the system drops when the process dies.
nolock: true
scheduler: greedy
# The workflow keeps its own record of what each file was made from; see heatrel/run/work.py.
drop-metadata: true
rerun-triggers: mtime
max-checksum-file-size: 0
# Rules hand their steps to a pool of processes; see heatrel/run/workers.py.
force-use-threads: true
