"""From an SBML file to the text of a model file."""

import math
from dataclasses import replace
from pathlib import Path

import libsbml

from lamprey.config.base import Misfit
from lamprey.config.document import Document
from lamprey.config.model.expression import names_of
from lamprey.errors import InputError
from lamprey.loading import model_in
from lamprey.sbml.annotation import annotation_of
from lamprey.sbml.draft import RESERVED, Converted, Draft
from lamprey.sbml.floors import mark_populations
from lamprey.sbml.importing.documents import read_flattened
from lamprey.sbml.importing.events import read_events, settle_events
from lamprey.sbml.importing.history import write_out_history
from lamprey.sbml.importing.level_1 import read_formulas
from lamprey.sbml.importing.quantities import Quantities, lacks_value
from lamprey.sbml.importing.reversible import split_net_rates
from lamprey.sbml.importing.validity import check_supported
from lamprey.sbml.importing.yaml_text import name_what_is_not_finite, yaml_text

_RESERVED_SPECIES = RESERVED | {"community", "shannon"}


def import_sbml(path: Path) -> Converted:
    """The text is a valid model file with the same meaning. Otherwise, `InputError` says why."""
    document, had_submodels = read_flattened(path)
    with Document(str(path)).blamed():
        draft = _draft_of(document.getModel(), had_submodels)
    text = yaml_text(draft)
    try:
        model_in(Document.of_bytes(text.encode(), "as a model file"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Converted(text, draft.notes)


def _draft_of(model: libsbml.Model, had_submodels: bool) -> Draft:
    check_supported(model)
    if model.getLevel() == 1:
        read_formulas(model)
    draft = Draft(title=model.getName() or model.getId())
    quantities = Quantities(model, draft)
    events = read_events(model, quantities, draft)
    draft.events = dict(events)
    _leave_out_valueless(quantities, draft)
    write_out_history(draft, quantities.set_once, quantities.concentrations)
    _require_finite_starts(draft)
    settle_events(events, quantities, draft)
    if model.getNumConstraints():
        draft.add_note("left_out", "Constraints are left out. They only warn, and change no value.")

    _mark_populations(model, quantities, draft)
    reactions = set(draft.flows)
    split_net_rates(model, quantities, draft)
    # A reaction's rate is written in its flow, unless something else refers to it. Submodels can
    # swap a reaction for any other quantity, so there it keeps its name as they do.
    if not had_submodels:
        used = set().union(*map(names_of, replace(draft, flows={}).trees()))
        draft.helpers |= reactions - used
    draft.inline_helpers()

    if not draft.states:
        name = draft.add_state("unused")
        draft.add_note("state_added", f"A model needs a state, so '{name}' is added.")
    name_what_is_not_finite(draft)
    draft.split_large_trees()
    return draft


def _leave_out_valueless(quantities: Quantities, draft: Draft) -> None:
    used = set().union(*map(names_of, draft.trees()))
    for event in draft.events.values():
        used.update(*(names_of(quantities.sizes.get(name, 1.0)) for name in event.set))
    for name, element in quantities.valueless.items():
        if name in used:
            raise lacks_value(element)
        if not isinstance(element, libsbml.Compartment):
            draft.add_note("left_out", f"'{name}' has no value and no use, so it is left out.")


def _require_finite_starts(draft: Draft) -> None:
    """A run cannot start from infinity, but a definition may be infinite."""
    starts, changing = draft.start_values(), _changing_states(draft)
    for name in [name for name in draft.states if not math.isfinite(starts[name])]:
        if name in changing:
            raise Misfit(
                (f"'{name}'",),
                f"it starts at {starts[name]} and then changes, but a state must be a finite "
                "number. Give it one.",
            )
        draft.definitions[name] = draft.states.pop(name).initial


def _changing_states(draft: Draft) -> set[str]:
    by_rates = {name for name, rate in draft.net_rates().items() if rate != 0.0}
    return by_rates.union(*(event.set for event in draft.events.values()))


def _mark_populations(model: libsbml.Model, quantities: Quantities, draft: Draft) -> None:
    names = quantities.names
    if ours := annotation_of(model):
        draft.time = ours.time
        species = {names[id]: label for id, label in ours.species.items() if id in names}
        draft.shortages = [names[id] for id in ours.shortages if id in names]
        # An export has to invent a compartment.
        draft.helpers.update(
            names[part.getId()] for part in model.getListOfCompartments() if part.getConstant()
        )
    else:
        listed = {names[species.getId()] for species in model.getListOfSpecies()}
        species = {name: name for name in listed & _changing_states(draft)}
    for name, label in species.items():
        if label in _RESERVED_SPECIES:
            species[name] = draft.new_name(f"{label}_")
    mark_populations(draft, species)
