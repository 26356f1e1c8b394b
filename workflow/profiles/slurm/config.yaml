# fishsteps run CONFIG --profile slurm
executor: slurm
# Cluster jobs at a time, and cores for the short rules that share one job.
jobs: 50
cores: 2
local-cores: 1
# Each retry doubles the memory and the time that the rules ask for.
retries: 2
latency-wait: 60
# Unlike sacct, squeue also works where Slurm keeps no accounts.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
