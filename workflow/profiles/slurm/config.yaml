# snakemake --profile workflow/profiles/slurm --configfile workflow/configs/high-precision.yaml
executor: slurm
jobs: 100
cores: 1  # for each job, so that the decoders of a shard take turns, and any node will do
local-cores: 2
retries: 2
latency-wait: 30
slurm-init-seconds-before-status-checks: 5
# Name your partition and account here, if the cluster has no default:
# default-resources: {slurm_partition: NAME, slurm_account: NAME}
