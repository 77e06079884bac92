"""A model's equations as lines of the page, as compactly as its file has them."""

from collections.abc import Iterator

from markupsafe import Markup

from lamprey.config.model.file import Agents, Model
from lamprey.config.model.process_checks import state_in
from lamprey.config.model.processes import Event, Flow, Forcing
from lamprey.config.model.values import State
from lamprey.report.mathml import equation, expression
from lamprey.words import words

MOST_LISTED = 12


def equation_lines(model: Model) -> Iterator[Markup]:
    for name, labels in model.indices.items():
        yield Markup("{} runs over {}").format(expression(name), shortened(labels))
    ends = {state_in(end) for flow in model.flows.values() for end in flow.takes | flow.gives}
    for name, state in model.states.items():
        yield from _state(model, name, state, has_flows=name in ends)
    for name, flow in model.flows.items():
        yield _flow(name, flow)
    for name, event in model.events.items():
        yield _event(name, event)
    for name, definition in model.definitions.items():
        yield equation(_subscripted(name, definition.over), definition.value)
    for name, forcing in model.placed_forcings.items():
        yield _forcing(name, forcing)
    if model.agents:
        yield from _agents(model.agents)


def shortened(items: list[str]) -> str:
    is_long = len(items) > MOST_LISTED
    return ", ".join([*items[:3], "\N{HORIZONTAL ELLIPSIS}", items[-1]] if is_long else items)


def _subscripted(name: str, over: list[str]) -> str:
    return f"{name}[{', '.join(over)}]" if over else name


def _state(model: Model, name: str, state: State, has_flows: bool) -> Iterator[Markup]:
    left = _subscripted(name, state.over)
    unchanged = left if model.facts.is_discrete else "0"
    if not has_flows:
        line = equation(left, state.equation or unchanged, model.facts.equation_key)
    elif state.equation:
        line = equation(left, state.equation, "rate") + Markup(
            ", plus its flows in, less those out"
        )
    else:
        line = expression(left) + Markup(" changes by its flows")
    if state.diffusion:
        line += Markup(", and it diffuses at the rate <code>{}</code>").format(state.diffusion)
    yield line


def _flow(name: str, flow: Flow) -> Markup:
    line = _heading(name, flow.over) + Markup("a flow")
    for word, amounts in (("from", flow.takes), ("to", flow.gives)):
        terms = [
            state if count == 1 else f"{count:g} * {state}" for state, count in amounts.items()
        ]
        if terms:
            line += Markup(" {} {}").format(word, expression(" + ".join(terms)))
    return line + Markup(" at the rate {}").format(expression(flow.rate))


def _event(name: str, event: Event) -> Markup:
    times = Markup(", ").join(map(expression, event.at))
    if event.when:
        occasion = Markup("when {} turns true").format(expression(event.when))
    elif event.every:
        first = times or expression(event.every)
        occasion = Markup("every {}, from the time {}").format(expression(event.every), first)
    else:
        occasion = Markup("at the time{} {}").format("s" if len(event.at) > 1 else "", times)
    changes = [
        Markup("{} becomes {}").format(expression(state), expression(text))
        for state, text in event.set.items()
    ]
    return _heading(name, event.over) + occasion + Markup(", ") + Markup(", and ").join(changes)


def _heading(name: str, over: list[str]) -> Markup:
    each = f", for each {' and '.join(over)}" if over else ""
    return Markup("<b>{}</b>{}: ").format(words(name), each)


def _forcing(name: str, forcing: Forcing) -> Markup:
    first, last = forcing.times[0], forcing.times[-1]
    between = "joined by straight lines" if forcing.between_rows == "linear" else "in steps"
    beyond = " It stays level beyond." if forcing.outside == "hold" else ""
    if forcing.repeats_after:
        beyond = f" It repeats after {forcing.repeats_after:.10g}."
    return Markup("{} is a series of {} values, {}, {}. Its {} is time 0.{} {}").format(
        expression(name),
        f"{len(forcing.times):,}",
        f"from {first:.10g} to {last:.10g}",
        between,
        f"{forcing.start:.10g}",
        beyond,
        forcing.about,
    )


def _agents(agents: Agents) -> Iterator[Markup]:
    yield equation("chance_of_a_birth", agents.birth)
    yield equation("chance_of_death", agents.death)
    for name, trait in agents.traits.items():
        yield equation(f"{name}_of_a_founder", trait.initial)
        if trait.newborn:
            yield equation(f"{name}_at_birth", trait.newborn)
        if trait.next:
            yield equation(name, trait.next, "next")
