"""The `lamprey` command. Each command imports what it needs, so that all start quickly."""

import os
import sys
from io import TextIOWrapper
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from lamprey.errors import OUT_OF_MEMORY, InputError, cannot_write
from lamprey.interrupts import die_on_interrupt

app = typer.Typer(
    help="Controlled, rerunnable experiments on models of resource-driven sex ratios.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


Force = Annotated[bool, Option("--force", help="Replace even an input or a model file.")]


def _text(help: str, metavar: str = "TEXT") -> typer.models.OptionInfo:
    return Option(help=help, metavar=metavar)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"lamprey {version('lamprey')}")
        raise typer.Exit


@app.callback()
def before_any_command(
    context: typer.Context,
    version: Annotated[
        bool, Option("--version", help="Show the version and exit.", callback=_print_version)
    ] = False,
) -> None:
    if context.invoked_subcommand in ("simulate", "check", "metrics", "import", "export"):
        die_on_interrupt()


@app.command()
def simulate(
    model: Annotated[Path, Argument(help="A model file, or a model's name.")],
    arm: Annotated[str | None, _text("The arm; by default the first.")] = None,
    variant: Annotated[str | None, _text("A variant of the model; by default none.")] = None,
    demographic: Annotated[
        bool, Option("--demographic", help="Count whole animals, and make each flow random.")
    ] = False,
    set: Annotated[list[str] | None, _text("A parameter or initial value.", "NAME=VALUE")] = None,
    stop: Annotated[str | None, _text("The end of the run.", "T")] = None,
    step: Annotated[str | None, _text("The spacing of the output.", "DT")] = None,
    rtol: Annotated[str | None, _text("Relative tolerance.", "R")] = None,
    atol: Annotated[str | None, _text("Absolute tolerance.", "A")] = None,
    seed: Annotated[int, Option(help="The seed of a random run.", min=0, max=2**32)] = 0,
    out: Annotated[Path | None, Option(help="Write here, not to standard output.")] = None,
    plot: Annotated[Path | None, _text("Also draw the run: .png, .svg or .pdf.", "FILE")] = None,
    force: Force = False,
) -> None:
    """Run a model once, and print its states and definitions as CSV."""
    from lamprey.commands.simulate import simulate_to_csv

    options = {"stop": stop, "step": step, "rtol": rtol, "atol": atol}
    failure = simulate_to_csv(
        model, arm, variant, demographic, set or [], options, seed, out, plot, force
    )
    if failure:
        print(f"Error: {failure}", file=sys.stderr)
        raise typer.Exit(1)


@app.command()
def explore(
    model: Annotated[str, Argument(help="A model file, or the name of a shipped model.")],
    port: Annotated[
        int | None, Option(help="The port; by default a free one.", metavar="N", min=0, max=65535)
    ] = None,
) -> None:
    """Open a live page with a slider for each value of a model."""
    from lamprey.commands.explore import explore_model

    explore_model(model, port or 0)


@app.command()
def check(
    files: Annotated[list[Path] | None, Argument(help="Model, study or config files.")] = None,
) -> None:
    """Validate files without running them; with no file, the whole config."""
    from lamprey.commands.check import check_files

    check_files(files or [])


@app.command()
def metrics(
    table: Annotated[Path, Argument(help="Text, a workbook or Parquet; wide or long.")],
    sheet: Annotated[str | None, _text("The sheet of a workbook.")] = None,
    time: Annotated[str | None, _text("The column of times or dates.")] = None,
    columns: Annotated[
        list[str] | None, Option("--columns", "--column", help="A series to keep.", metavar="NAME")
    ] = None,
    species: Annotated[str | None, _text("A long table's column of names.")] = None,
    value: Annotated[str | None, _text("A long table's column of values.")] = None,
    rows: Annotated[list[str] | None, _text("Keep these rows.", "COLUMN=VALUE")] = None,
    between: Annotated[tuple[str, str] | None, _text("Keep these times.", "FROM TO")] = None,
    absent: Annotated[str | None, _text("A long table's missing row.", "zero|missing")] = None,
    missing: Annotated[list[str] | None, _text("A code for no value, as -999.", "CODE")] = None,
    repeats: Annotated[str | None, _text("Rows that share a time.", "keep|mean|sum")] = None,
    decimal: Annotated[str | None, _text("The decimal mark.", "point|comma")] = None,
    dates: Annotated[
        str | None, _text("The order in dates.", "day_first|month_first|year_first")
    ] = None,
    weeks: Annotated[str | None, _text("How weeks are numbered.", "iso|mmwr|january_1")] = None,
    encoding: Annotated[str | None, _text("The encoding, such as cp1251.")] = None,
    equal_weights: Annotated[
        bool, Option("--equal-weights", help="Weigh rows equally, and divide variances by n - 1.")
    ] = False,
) -> None:
    """Print the metrics of a table of time and abundances as CSV."""
    from lamprey.commands.metrics import print_metrics

    options = {
        "file": str(table),
        "sheet": sheet,
        "time": time,
        "columns": columns,
        "species": species,
        "value": value,
        "between": between,
        "absent": absent,
        "missing": missing,
        "repeats": repeats,
        "decimal": decimal,
        "dates": dates,
        "weeks": weeks,
        "encoding": encoding,
    }
    print_metrics(options, rows or [], equal_weights)


@app.command("import")
def import_(
    model: Annotated[Path, Argument(help="An SBML file.")],
    out: Annotated[Path, _text("The model file to write.", "FILE")],
    force: Force = False,
) -> None:
    """Turn an SBML file into a model file."""
    from lamprey.commands.sbml import import_model

    import_model(model, out, force)


@app.command()
def export(
    model: Annotated[Path, Argument(help="A model file, or a model's name.")],
    out: Annotated[Path, _text("The SBML file to write.", "FILE")],
    arm: Annotated[str | None, _text("The arm; by default the first.")] = None,
    force: Force = False,
) -> None:
    """Write one arm of a model as SBML."""
    from lamprey.commands.sbml import export_model

    export_model(model, arm, out, force)


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The project's folder.")],
    all_studies: Annotated[
        bool, Option("--all", help="List every study in the config, not just a small one.")
    ] = False,
) -> None:
    """Start a project with an editable config. A file that exists is never overwritten."""
    from lamprey.commands.init import init_project

    init_project(folder, all_studies)


@app.command(
    add_help_option=False,
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
)
def run() -> None:
    """Run the workflow in this folder. Every argument goes on to Snakemake."""
    from lamprey.commands.run import run_workflow

    run_workflow(sys.argv[sys.argv.index("run") + 1 :])  # as typed: a parser would drop "--"


def _print_every_letter() -> None:
    """To a file or a pipe, Windows would print in a code page, which may lack a species' letter."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")


def main() -> None:
    _print_every_letter()
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(f"Error: {OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"Error: {cannot_write(error.filename or 'output', error)}", file=sys.stderr)
        sys.exit(2)
