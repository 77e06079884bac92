# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 100
retries: 2  # each with twice the memory and time
latency-wait: 60
show-failed-logs: true
# default-resources:
#   slurm_account: your-account
#   slurm_partition: your-partition

# A submission starts Snakemake again, which takes longer than most of these jobs.
# The rules name their groups, and a group that is left out here is not formed.
group-components:
  scenarios: 8
  evidence: 8
  effects: 8
  figures: 16
# One job of a group at a time. Otherwise a group asks for as many cores as the login node has.
resources:
  group_turns: 1
