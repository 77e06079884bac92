"""From a model file to the text of an SBML file."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from lamprey.config.base import Misfit, require_known
from lamprey.config.document import Document
from lamprey.config.model.equations import Equations
from lamprey.config.model.file import Model
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.process_checks import check_forcings_cover
from lamprey.config.model.timing import timings_of
from lamprey.config.study.conditions import Conditions
from lamprey.engine.runs import setting_of
from lamprey.engine.simulation import Simulator
from lamprey.engine.system import System
from lamprey.loading import model_in
from lamprey.sbml.draft import Converted, value_at_start
from lamprey.sbml.exporting.drafting import Drafter
from lamprey.sbml.exporting.events import add_events
from lamprey.sbml.exporting.shortages import add_shortages
from lamprey.sbml.exporting.xml_text import xml_text
from lamprey.sbml.floors import add_floors, keep_extinct


def export_sbml(path: Path, arm: str | None = None) -> Converted:
    """The text is one arm with the same meaning. Otherwise, `InputError` says why."""
    document = Document.read(path)
    model = model_in(document)
    arm = arm or model.first_arm
    with document.blamed():
        if model.kind != "ode":
            raise Misfit(
                ("kind",),
                f"a model of kind {model.kind} cannot be exported, since SBML describes "
                "differential equations. Export a model of kind ode.",
            )
        require_known(("--arm",), arm, model.arms, "an arm of this model")
        check_forcings_cover(model, model.time.stop, ("time", "stop"))
        values = _values(model, arm)
        _require_sound_start(equations_of(model, arm), values)
        drafter = Drafter(model, arm, values)
        draft = drafter.draft
        add_events(draft, drafter.stages, model.extinction_threshold)
    add_shortages(draft, System(model, arm), drafter.ids)
    add_floors(draft)
    keep_extinct(draft, model.extinction_threshold)
    draft.inline_helpers()
    draft.split_large_trees()
    for name in model.arms[arm].hold:
        draft.add_note(
            "held_mean",
            f"'{name}' is held at its mean in the arm '{model.first_arm}', as a plain number. "
            "That will not follow a change of other values.",
        )
    paragraphs = [model.about, f"The arm '{arm}', exported by lamprey."]
    paragraphs += [note.text for note in draft.notes]
    return Converted(xml_text(draft, list(filter(None, paragraphs))), draft.notes)


def _values(model: Model, arm: str) -> dict[str, float]:
    values = model.parameter_values | model.shapes.spread(model.arms[arm].set)
    return values | _held_means(model, arm) if model.arms[arm].hold else values


def _require_sound_start(written: Equations, values: Mapping[str, float]) -> None:
    """A run would end at once as undefined, whereas SBML would give it some meaning."""
    for name, state in written.states.items():
        start = values[name] if name in values else value_at_start(state.initial.tree, values)
        if not math.isfinite(start) or (state.species and start < 0):
            raise Misfit(state.initial.keys, f"a run cannot start from {start:g}. Correct it.")
    for timing in timings_of(written):
        if not timing.allows(value := value_at_start(timing.formula.tree, values), False):
            raise Misfit(timing.formula.keys, f"{timing.refusal(value, False)}.")
    for name, value in values.items():
        if value and not 1e-307 <= abs(value) <= 1e308:
            raise Misfit((name,), "libsbml holds only sizes from 1e-307 to 1e308. Use one, or 0.")


def _held_means(model: Model, arm: str) -> dict[str, float]:
    runs = Simulator(model, Conditions()).run([model.first_arm, arm], {}, np.zeros(1, int))
    system, parameters = setting_of(runs[arm])
    values = dict(zip(system.parameters, parameters[0].tolist(), strict=True))
    means = {name: values[name] for name in model.held_in(arm)}
    if not np.isfinite(list(means.values())).all():
        cause = (
            runs[model.first_arm].why_failed() or "the definition never has a value. Give it one."
        )
        raise Misfit(("arms", arm, "hold"), f"the first arm gives no mean to hold: {cause}")
    return means
