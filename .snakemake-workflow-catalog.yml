usage:
  mandatory-flags:
    desc: Install the package first, with pip, in the environment that runs Snakemake.
    flags: ""
  software-stack-deployment:
    conda: false
  report: true
