# Sends each job to a cluster's queue. The nodes must see the output folder and the same Python.
# It needs snakemake-executor-plugin-cluster-generic. Edit the submit command for a queue other than Slurm.
executor: cluster-generic
cluster-generic-submit-cmd: sbatch --parsable --cpus-per-task={threads} --mem={resources.mem_mb} --output=logs/slurm-%j.log
cluster-generic-cancel-cmd: scancel
jobs: 32
latency-wait: 30
set-scatter:
  shards: 8
