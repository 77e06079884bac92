# Every job runs in the Python that runs Snakemake, since that one has lamprey and its libraries,
# and their versions are part of each result's key. A job needs nothing else but a shell.
channels:
  - conda-forge
dependencies:
  - bash
