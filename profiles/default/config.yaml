# A copy of workflow/profiles/default/config.yaml: Snakemake looks only beside the Snakefile.
keep-going: true  # a study that fails does not stop the others
rerun-incomplete: true  # after a crash, the same command goes on
show-failed-logs: true
scheduler: greedy  # the default solves an integer program for each of hundreds of short jobs
cores: all
logger: lamprey  # progress and a summary. --logger-lamprey-full-log shows the full log
