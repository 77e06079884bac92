"""Read a config with all of its studies and models."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.document import Document
from lamprey.config.shipped import yaml_files
from lamprey.config.study.checks import check_distinct_files, check_study
from lamprey.config.study.figure import Panel
from lamprey.config.study.file import Config, Study
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.errors import InputError, suggest
from lamprey.loading import load_model
from lamprey.plan.questions import check_answered, check_facts

CONFIG_FILE = Path("config/config.yaml")
# These are folders of results/ beside those of the studies.
RESERVED = ("figures", "logs", "tables")
# Another workflow may well have these keys for itself, so they count only in our config file.
NEVER_SHARED = ("title", "about", "questions")


@dataclass(frozen=True)
class Project:
    config: Config
    studies: dict[str, ResolvedStudy]


def load_project(overrides: Mapping[str, Any] | None = None, file: Path = CONFIG_FILE) -> Project:
    """`overrides` are what Snakemake got from --config and --configfile."""
    overrides = dict(overrides or {})
    if "config_folder" in overrides:
        file = Path(str(overrides["config_folder"])) / file.name
    document = Document(str(file), {})
    if file.exists() or "studies" not in overrides:
        if not file.exists():
            raise InputError(
                f"{file}: not found. Run in a project's folder, or `lamprey init` one."
            )
        document = Document.read(file)
    if overrides and isinstance(document.data, dict):
        lines = {keys: line for keys, line in document.lines.items() if keys[0] not in overrides}
        document = Document(f"{file} with its overrides", document.data | overrides, lines)
    config = document.validate(Config)
    given_folder = "config_folder" in config.model_fields_set
    folder = Path(config.config_folder) if given_folder else file.parent
    with document.blamed():
        check_distinct_files(("studies",), config.studies)
        check_distinct_files(("questions",), config.questions)
        paths = {}
        for index, name in enumerate(config.studies):
            if name.lower() in RESERVED:
                raise Misfit(("studies", index), f"'{name}' is a reserved name. Rename the study.")
            paths[name] = _find(folder / "studies", name, ("studies", index))
    studies = {name: load_study(Document.read(paths[name]), config.sample_scale) for name in paths}
    for resolved in studies.values():
        check_figures(resolved, studies)
        check_answered(resolved, config.questions)
    with document.blamed():
        check_facts(config, studies)
    claims: dict[str, str] = {}
    for resolved in studies.values():
        for claim in resolved.study.claims:
            if claims.setdefault(claim, resolved.name) != resolved.name:
                place = resolved.document.locate(("claims", claim))
                raise InputError(f"{place}: the study {claims[claim]} has it too. Rename one.")
    return Project(config, studies)


def without_foreign_keys(config: Mapping[str, Any]) -> dict[str, Any]:
    """Our part of a config that another workflow shares. A near miss stays, to be reported."""
    ours = [key for key in Config.model_fields if key not in NEVER_SHARED]
    return {
        key: value
        for key, value in config.items()
        if get_close_matches(str(key).lower(), ours, cutoff=0.85)
    }


def load_study(document: Document, sample_scale: float = 1) -> ResolvedStudy:
    study, path = document.validate(Study), Path(document.place)
    folder = path.parent.parent / "models" if path.parent.name else Path("../models")
    with document.blamed():
        model = load_model(_find(folder, study.model or path.stem, ("model",)))
    resolved = ResolvedStudy(path.stem, study, model, document)
    check_study(resolved, sample_scale)
    return resolved


def _find(folder: Path, name: str, keys: Keys) -> Path:
    files = yaml_files(folder)
    if name not in files:
        raise Misfit(keys, f"there is no file {folder / name}.yaml. {suggest(name, files)}")
    return files[name]


def check_figures(resolved: ResolvedStudy, studies: Mapping[str, ResolvedStudy]) -> None:
    with resolved.document.blamed():
        for name, figure in resolved.study.figures.items():
            for index, panel in enumerate(figure.panels):
                keys = ("figures", name, "panels", index)
                if source := studies.get(panel.study or resolved.name):
                    _check_panel(source, panel, keys)
                else:
                    _find(Path(resolved.document.place).parent, str(panel.study), keys)


def _check_panel(source: ResolvedStudy, panel: Panel, keys: Keys) -> None:
    model = source.model
    for scenario in panel.scenario:
        require_known(keys, scenario, source.study.scenarios, "a scenario")
    for arm in panel.arms:
        require_known(keys, arm, source.arms, "an arm")
    if panel.kind == "line":
        known = {*source.series_names, "time"}
        for name in (*panel.y, panel.x):
            require_known(keys, name, known, "something that a line can show")
        return
    if not model.facts.has_units or (panel.kind == "map" and not model.facts.place_names):
        raise Misfit(keys, f"a model of kind {model.kind} has no {panel.kind}. Use 'kind: line'.")
    if len(panel.y) > 1 or len(panel.scenario) > 1:
        raise Misfit(keys, f"a {panel.kind} shows one name in one scenario. Use several panels.")
    shown = [*panel.y, panel.x] if panel.kind == "box" else panel.y
    for name in shown:
        require_known(keys, name, model.unit_names, f"something that a {panel.kind} can show")
