"""Models, runs and results as text for a terminal, and as HTML for a notebook."""

import textwrap
from collections.abc import Iterable, Sequence

from markupsafe import Markup

from lamprey.config.model.file import Arm, Model, Variant
from lamprey.config.model.values import Parameter, State, flat_list
from lamprey.report.equations import equation_lines, shortened

MOST_ROWS = 100
LINE_WIDTH = 100


def summary_text(heading: str, facts: Iterable[tuple[str, str]]) -> str:
    lines = [
        textwrap.fill(f"  {name}: {text}", LINE_WIDTH, subsequent_indent="    ")
        for name, text in facts
    ]
    return "\n".join([heading, *lines])


def summary_html(heading: str, facts: Iterable[tuple[str, str]]) -> str:
    return _page(heading, [_table([], list(facts))])


def model_text(model: Model) -> str:
    parts: dict[str, Iterable[str]] = {
        "states": model.states,
        "parameters": model.parameters,
        "definitions": model.definitions,
        "arms": model.arms,
        "variants": model.variants,
    }
    facts = [(part, shortened(list(names))) for part, names in parts.items() if names]
    return summary_text(_heading(model), facts)


def model_html(model: Model) -> str:
    values: dict[str, Parameter | State] = {**model.parameters, **model.states}
    value_rows = [_value(name, value) for name, value in values.items() if name in model.settable]
    arms = [(name, _changes(arm), arm.about) for name, arm in model.arms.items()]
    variants = [(name, _changes(other), other.about) for name, other in model.variants.items()]
    sections: dict[str, tuple[list[str], Sequence[Sequence[str]]]] = {
        "Equations": ([], [(line,) for line in equation_lines(model)]),
        "Values": (["Name", "Value", "Range", "Origin", "Meaning"], value_rows),
        "Arms": (["Name", "Changes", "Meaning"], arms),
        "Variants": (["Name", "Changes", "Meaning"], variants),
    }
    parts = [Markup("<p>{}</p>").format(model.about)] if model.about else []
    section = Markup("<details open><summary><b>{}</b></summary>{}</details>")
    for title, (header, rows) in sections.items():
        if rows:
            parts.append(section.format(title, _table(header, rows)))
    return _page(_heading(model), parts)


def _heading(model: Model) -> str:
    return f"{model.title or 'A model'} ({model.kind}, from time 0 to {model.time.stop:g})"


def _value(name: str, value: Parameter | State) -> Sequence[str]:
    if isinstance(value, State):
        stated, about = _stated(value.initial), value.about or "Initial value"
    else:
        stated, about = _stated(value.value), value.about
    span = "{:g} to {:g}".format(*value.range) if value.range and value.has_width else ""
    if span and value.scale == "log":
        span += " (log)"
    indices = f"[{', '.join(value.over)}]" if value.over else ""
    return name + indices, stated, span, value.origin or "", about


def _stated(value: float | str | list | None) -> str:
    if isinstance(value, list):
        return shortened([_stated(number) for number in flat_list(value)])
    return value if isinstance(value, str) else f"{value:.10g}"


def _changes(changes: Arm | Variant) -> str:
    told = [f"{name} = {value:.10g}" for name, value in changes.set.items()]
    told += [f"{name} = {text}" for name, text in changes.define.items()]
    if isinstance(changes, Arm):
        told += [f"{name} is held at its mean in the first arm" for name in changes.hold]
    return "; ".join(told) or "none"


def _page(heading: str, parts: Iterable[Markup]) -> str:
    # The classes stop a notebook from reading a user's dollar signs as mathematics.
    page = Markup('<div class="tex2jax_ignore mathjax_ignore"><p><b>{}</b></p>{}</div>')
    return str(page.format(heading, Markup().join(parts)))


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Markup:
    """A cell is escaped, unless it is `Markup`."""
    lines = [_row("th", header)] if header else []
    lines += [_row("td", row) for row in rows[:MOST_ROWS]]
    if len(rows) > MOST_ROWS:
        lines.append(_row("td", [f"and {len(rows) - MOST_ROWS:,} more"]))
    table = Markup(
        '<div style="overflow-x: auto"><table style="table-layout: auto">{}</table></div>'
    )
    return table.format(Markup().join(lines))


def _row(tag: str, cells: Sequence[str]) -> Markup:
    cell = Markup('<{0} style="text-align: left">{1}</{0}>')
    return Markup("<tr>{}</tr>").format(Markup().join(cell.format(tag, text) for text in cells))
