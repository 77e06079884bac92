# snakemake --profile workflow/profiles/slurm     (see docs/cluster.md)
executor: slurm
jobs: 100
retries: 2  # each with twice the memory and time
latency-wait: 60
# default-resources:
#   slurm_account: your-account
#   slurm_partition: your-partition

# A submission starts Snakemake again, which takes longer than most of these jobs.
groups:
  simulate: scenarios
  take_snapshot: scenarios
  measure: scenarios
  find_stability: scenarios
  collect_evidence: evidence
  find_effects: effects
  map_effects: effects
  draw: figures
  draw_overview: figures
group-components:
  scenarios: 8
  evidence: 8
  effects: 8
  figures: 32
