# Sends each job to Slurm. The nodes must see the project, the output folder and the same Python.
# It needs snakemake-executor-plugin-cluster-generic. For another queue, see ../queue.
executor: cluster-generic
cluster-generic-submit-cmd: sbatch --parsable --cpus-per-task={threads} --mem={resources.mem_mb} --output=logs/slurm-%j.log
# squeue knows a job until a few minutes after its end, and sacct after that where accounting is on.
# A job that neither knows has died. While the controller does not answer, a job counts as running.
cluster-generic-status-cmd: |-
  job_status() {
    exec 2>/dev/null
    job=$(echo "$1" | cut -d';' -f1)
    state=$(squeue --noheader --states=all --format=%T --jobs="$job" 2>&1) || case "$state" in
      *"Invalid job id"*) state= ;;
      *) state=RUNNING ;;
    esac
    [ -n "$state" ] || state=$(sacct --noheader --allocations --parsable2 --format=State --jobs="$job")
    case "$state" in
      COMPLETED*) echo success ;;
      ""|FAILED*|CANCELLED*|TIMEOUT*|OUT_OF_MEMORY*|NODE_FAIL*|BOOT_FAIL*|DEADLINE*|PREEMPTED*) echo failed ;;
      *) echo running ;;
    esac
  }; job_status
cluster-generic-cancel-cmd: scancel
jobs: 32
latency-wait: 30
set-scatter:
  shards: 8
