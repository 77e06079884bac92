"""lamprey run"""

import sys

from lamprey.config.shipped import BUNDLED

HELP = """\
Usage: lamprey run [TARGET]... [OPTION]...

Make whatever is missing or out of date in results/, from config/config.yaml.

Targets (with none, everything):
  scenarios  simulations  metrics  contrasts  sensitivity  ensembles
  stability  attractors  fits  claims  robustness  figures  report,
  or the path of any result

Options:
  -n, --dry-run          List what would run and why, and run nothing.
  -c, --cores N          Use N cores; by default all.
  --config KEY=VALUE...  Override the config: --config 'studies=[a,b]'
  --configfile FILE      Override it from a file.
  -F, --forceall         Make it all again, even what is up to date.
  --profile FOLDER       Run on a cluster: --profile workflow/profiles/slurm
  --unlock               Free the folder after a run was killed.
  --full-log             Show Snakemake's full log in place of the progress.
  --snakemake-help       List Snakemake's options. All are passed on to it.
  -h, --help             Show this message.

Put targets before options. Ctrl-C stops a run, and the same command goes on.
"""
SNAKEMAKE_SPELLING = {"--full-log": "--logger-lamprey-full-log", "--snakemake-help": "--help"}


def run_workflow(arguments: list[str]) -> None:
    """Run Snakemake in this process, so that it gets the signals and sets the exit status."""
    end_of_options = arguments.index("--") if "--" in arguments else len(arguments)
    options, targets = arguments[:end_of_options], arguments[end_of_options:]
    if "-h" in options or "--help" in options:
        print(HELP, end="")
        return
    options = [SNAKEMAKE_SPELLING.get(option, option) for option in options]
    sys.argv = ["snakemake", "--snakefile", str(BUNDLED / "workflow/Snakefile"), *options, *targets]
    try:
        from snakemake_logger_plugin_lamprey.interrupts import tidy_interrupts

        tidy_interrupts()
        from snakemake.cli import main

        from snakemake_logger_plugin_lamprey.errors import tidy_errors

        tidy_errors()
        main()
    except KeyboardInterrupt:  # or typer would end without a word
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
