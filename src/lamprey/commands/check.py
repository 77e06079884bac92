"""lamprey check"""

from pathlib import Path

from lamprey.errors import InputError
from lamprey.plan.workflow import Plan
from lamprey.spec.base import Section
from lamprey.spec.document import Document
from lamprey.spec.model import Model
from lamprey.spec.model_checks import check_model
from lamprey.spec.project import CONFIG_FILE, Project, check_figures, load_project, load_study
from lamprey.spec.study import Config, Study


def check_files(files: list[Path]) -> None:
    """Report every bad file, not just the first."""
    if not files:
        # Also the files that the config does not list.
        load_project()
        found = CONFIG_FILE.parent.glob("*/*.y*ml")
        files = [CONFIG_FILE, *sorted(p for p in found if p.parent.name in ("models", "studies"))]
    errors = []
    for file in files:
        try:
            print(f"{file}: a valid {_check(file)}")
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\nError: ".join(dict.fromkeys(errors)))


def _check(file: Path) -> str:
    document = Document.read(file)
    keys = set(map(str.lower, document.data)) if isinstance(document.data, dict) else set()
    # The kind whose keys it has most of; its folder settles a tie.
    kinds: dict[str, type[Section]] = {"model": Model, "study": Study, "config": Config}
    usual = "study" if file.parent.name == "studies" else "model"
    kind = max(kinds, key=lambda name: (len(keys & kinds[name].model_fields.keys()), name == usual))
    if kind == "model":
        for name, own in check_model(document).parameters.items():
            if own.range and not own.range[0] <= own.value <= own.range[1]:
                place = document.locate(("parameters", name))
                print(f"Note: {place}: outside its range, which ensembles and claims draw from.")
    elif kind == "study":
        resolved = load_study(document)
        check_figures(resolved, {resolved.name: resolved})
        Plan(Project(Config(studies=[resolved.name]), {resolved.name: resolved})).check_tables(True)
    else:
        Plan(load_project(file=file))
    return kind
