"""An empty population gives only what flows into it. In SBML, the equations have to say so."""

from collections.abc import Mapping

from lamprey.config.model.expression import Tree, parse_internal
from lamprey.config.model.operations import ARGUMENTS, OPERATIONS
from lamprey.engine.system import System
from lamprey.sbml.algebra import call, substituted, tidy
from lamprey.sbml.draft import Draft

# libRoadRunner cannot compile choices within choices that read the same names.
_WITHOUT_BRANCHES = {"where": "a * b + (1 - a) * c", "/": "ratio(a, b)"}


def add_shortages(draft: Draft, system: System, ids: Mapping[str, str]) -> None:
    """Each state gets a term for what does not reach it or leave it, from the engine's graph."""
    if not system.guard.rationing:
        return
    graph, ends = system.graph, draft.flow_ends()
    trees: dict[int, Tree] = {system.time: "t"}
    for name, node in zip(system.states, system.inputs, strict=False):
        trees[node] = call("max", ids[name], 0.0) if draft.states[ids[name]].species else ids[name]
    trees |= {node: ids[name] for name, node in system.names.items() if name in ids}
    rates = zip(system.states, system.as_written, system.guard.rationed, strict=True)
    shortages = {ids[name]: graph.add("-", new, old) for name, old, new in rates if new != old}
    as_written = set(graph.needed_for(system.as_written))
    for position in graph.needed_for(shortages.values()):
        operation, *details = graph.nodes[position]
        if operation == "constant":
            trees[position] = details[0]
        elif position not in trees and operation in OPERATIONS and trees.keys() >= set(details):
            meaning = OPERATIONS[operation].meaning if OPERATIONS[operation].is_internal else None
            if position not in as_written:
                meaning = _WITHOUT_BRANCHES.get(operation)
            arguments = [trees[argument] for argument in details]
            tree: Tree = call(operation, *arguments)
            if isinstance(meaning, str):
                named = dict(zip(ARGUMENTS, arguments, strict=False))
                tree = substituted(parse_internal(meaning), named)
            trees[position] = part = draft.add_helper("shortage_part", tree)
            draft.shortages.append(part)
    for name, node in shortages.items():
        state, wanted = draft.states[name], f"{name}_shortage"
        if name in ends:
            term = draft.add_inflow(wanted, name, trees[node])
        else:
            draft.definitions[term := draft.new_name(wanted)] = trees[node]
            state.rate = tidy(call("+", state.rate, term))
        draft.about[term] = f"Corrects {name} for what an empty population cannot give"
        draft.shortages.append(term)
