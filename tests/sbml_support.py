"""What the tests of SBML share: small SBML files from short formulas, and another simulator."""

from xml.sax.saxutils import quoteattr

import libsbml
import numpy as np
import pytest
from support import load, write

import lamprey
from lamprey.sbml.exporting.sbml_file import export_sbml
from lamprey.sbml.importing.model_file import import_sbml

COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
LISTS = {
    "functionDefinition": "listOfFunctionDefinitions",
    "compartment": "listOfCompartments",
    "species": "listOfSpecies",
    "parameter": "listOfParameters",
    "initialAssignment": "listOfInitialAssignments",
    "assignmentRule": "listOfRules",
    "rateRule": "listOfRules",
    "algebraicRule": "listOfRules",
    "constraint": "listOfConstraints",
    "reaction": "listOfReactions",
    "event": "listOfEvents",
    "comp:submodel": "comp:listOfSubmodels",
}


def tag(name, /, *content, **attributes):
    """An attribute that is None is left out."""
    texts = {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in attributes.items()
        if value is not None
    }
    written = "".join(f" {key}={quoteattr(text)}" for key, text in texts.items())
    return f"<{name}{written}>{''.join(content)}</{name}>"


def math(formula):
    """From libsbml's infix form, or from MathML. None gives no formula."""
    if formula is None:
        return ""
    if str(formula).startswith("<"):
        return tag("math", formula, xmlns="http://www.w3.org/1998/Math/MathML")
    node = libsbml.parseL3Formula(str(formula))
    assert node is not None, libsbml.getLastParseL3Error()
    return libsbml.writeMathMLToString(node).split("?>", 1)[1]


def model_element(element, *parts, **attributes):
    lists = {name: [] for name in LISTS.values()}
    for part in parts:
        lists[LISTS[part[1:].split(">")[0].split()[0]]].append(part)
    return tag(element, *(tag(name, *own) for name, own in lists.items() if own), **attributes)


def sbml(*parts, packages="", after="", version=2, **attributes):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<sbml xmlns="http://www.sbml.org/sbml/level3/version{version}/core" level="3" '
        f'version="{version}" {packages}>\n{model_element("model", *parts, **attributes)}\n'
        f"{after}</sbml>\n"
    )


def function(id, formula):
    return tag("functionDefinition", math(formula), id=id)


def compartment(size=1, id="cell", constant=True, **more):
    return tag("compartment", id=id, size=size, constant=constant, **more)


def species(id, amount=None, **more):
    flags = {"hasOnlySubstanceUnits": False, "boundaryCondition": False, "constant": False}
    return tag("species", id=id, compartment="cell", initialAmount=amount, **(flags | more))


def parameter(id, value=None, constant=False, **more):
    return tag("parameter", id=id, value=value, constant=constant, **more)


def initial(id, formula):
    return tag("initialAssignment", math(formula), symbol=id)


def rule(id, formula):
    return tag("assignmentRule", math(formula), variable=id)


def rate(id, formula):
    return tag("rateRule", math(formula), variable=id)


def end(species, stoichiometry=1, id=None):
    attributes = {"species": species, "stoichiometry": stoichiometry, "id": id}
    return tag("speciesReference", **attributes, constant=not id)


def reaction(id, law, takes="", gives="", local=None, modifiers=(), **more):
    values = [tag("localParameter", id=key, value=value) for key, value in (local or {}).items()]
    return tag(
        "reaction",
        takes and tag("listOfReactants", takes),
        gives and tag("listOfProducts", gives),
        *(tag("listOfModifiers", tag("modifierSpeciesReference", species=s)) for s in modifiers),
        tag("kineticLaw", math(law), tag("listOfLocalParameters", *values) if values else ""),
        id=id,
        reversible=True,
        **more,
    )


def event(id, when, changes, *more, at_start=False, persistent=True, trigger_values=True):
    assignments = [tag("eventAssignment", math(new), variable=key) for key, new in changes.items()]
    return tag(
        "event",
        tag("trigger", math(when), initialValue=not at_start, persistent=persistent),
        *more,
        tag("listOfEventAssignments", *assignments),
        id=id,
        useValuesFromTriggerTime=trigger_values,
    )


def comp(name, /, *content, **attributes):
    return tag(f"comp:{name}", *content, **{f"comp:{key}": v for key, v in attributes.items()})


def submodel(id, model, *content, **more):
    return comp("submodel", *content, id=id, modelRef=model, **more)


def referring_to(source):
    external = comp("externalModelDefinition", id="other", source=source)
    after = comp("listOfExternalModelDefinitions", external)
    return sbml(submodel("sub", "other"), packages=COMP, after=after, id="outer")


def with_definitions(main, definitions):
    inner = [
        model_element("comp:modelDefinition", *parts, id=id) for id, parts in definitions.items()
    ]
    return sbml(*main, packages=COMP, after=comp("listOfModelDefinitions", *inner), id="main")


def imported(folder, text):
    """The model, from the text of an SBML file."""
    return imported_file(folder, write(folder / "model.xml", text))


def imported_file(folder, path):
    return load(write(folder / "imported.yaml", import_sbml(path).text))


def run(model, **options):
    """Each name's values in time, parameters included."""
    runs = lamprey.simulate(model, **options)
    assert runs.status[0] == "ok", runs.why_failed()
    constants = {name: np.full(len(runs.time), v) for name, v in model.parameter_values.items()}
    columns = runs.to_frame().drop(columns="run")
    return constants | {name: column.to_numpy() for name, column in columns.items()}


def valid_export(path, arm=None):
    text = export_sbml(path, arm).text
    document = libsbml.readSBMLFromString(text)
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)  # it only warns
    document.checkConsistency()
    errors = [document.getError(place) for place in range(document.getNumErrors())]
    assert [e.getMessage() for e in errors if e.getSeverity() >= libsbml.LIBSBML_SEV_ERROR] == []
    return text


def by_roadrunner(text, times, names, atol=1e-16):
    """Amounts, by name."""
    runner = pytest.importorskip("roadrunner").RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-12
    runner.integrator.absolute_tolerance = atol
    runner.integrator.maximum_num_steps = 1_000_000
    found = np.array(runner.simulate(times=list(times), selections=list(names)))
    return dict(zip(names, found.T, strict=True))


def assert_same_series(found, expected, names, share):
    """To within a share of each value, or a thousandth of that share of its greatest value."""
    for name in names:
        least = share * 1e-3 * max(np.nanmax(np.abs(expected[name]), initial=0), 1e-6)
        np.testing.assert_allclose(found[name], expected[name], share, least, err_msg=name)
