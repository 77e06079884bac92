"""Check an expression against what may stand in its place."""

from collections.abc import Collection
from dataclasses import dataclass, field

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.model.expression import DRAWS, Call, Tree, calls_in, parse
from lamprey.config.model.file import Model
from lamprey.config.model.indices import Shapes
from lamprey.config.model.kinds import Feature, kinds_that
from lamprey.errors import suggest


@dataclass(frozen=True)
class Scope:
    known: Collection[str]
    meaning: str = "a known name"
    shapes: Shapes = field(default_factory=Shapes)
    model: Model | None = None
    """Given for a model's equations, since only those may look back in time or draw."""
    wholes: Collection[str] = ()
    """Names that also mean something without their subscripts."""

    def check(self, keys: Keys, text: str, over: Collection[str] = ()) -> None:
        """`over` are the indices that stand at a label there."""
        tree = parse(text)
        for call in calls_in(tree):
            if call.operation in ("lag", *DRAWS):
                self._check_call(keys, call)
        self._check_names(keys, tree, over)

    def _check_call(self, keys: Keys, call: Call) -> None:
        if not (model := self.model):
            raise Misfit(
                keys,
                f"{call.operation}(...) works only in the equations and definitions of a model. "
                "Move it there.",
            )
        is_lag = call.operation == "lag"
        require_feature(model, "lag" if is_lag else "draws", keys, f"{call.operation}(...)")
        if is_lag:
            delays = before_a_run(model, "a parameter, as a delay needs")
            for inner in calls_in(call.arguments[1]):
                if inner.operation in ("lag", *DRAWS):
                    raise Misfit(keys, "a delay is an expression of parameters. Change it.")
            delays._check_names(keys, call.arguments[1], over=self.shapes.indices)

    def _check_names(self, keys: Keys, tree: Tree, over: Collection[str]) -> None:
        try:
            names = self.shapes.free_names(tree, self.wholes)
        except ValueError as error:
            raise Misfit(keys, str(error)) from None
        for name in sorted(names - self.shapes.indices.keys()):
            if name not in self.known and name.lower() in ("inf", "infinity", "nan"):
                raise Misfit(
                    keys,
                    f"'{name}' is not a finite number (the limit is 1.8e308), nor {self.meaning}. "
                    f"Write a number like 0.2 or 1e-3, or a name. {suggest(name, self.known)}",
                )
            require_known(keys, name, self.known, self.meaning)
        for index in sorted(names & self.shapes.indices.keys()):
            if index not in over:
                raise Misfit(
                    keys,
                    f"the index '{index}' has no value here. Name it under 'over', add it up with "
                    f"sum(..., {index}), or put one of its labels in the subscript.",
                )


def before_a_run(model: Model, meaning: str, more: Collection[str] = ()) -> Scope:
    """Whether a definition is made of parameters alone shows when the model is written out."""
    return Scope({*model.parameters, *model.definitions, *more}, meaning, model.shapes)


def require_feature(model: Model, feature: Feature, keys: Keys, subject: str) -> None:
    if feature not in model.facts.features:
        kinds = kinds_that(lambda facts: feature in facts.features)
        raise Misfit(
            keys,
            f"{subject} is only for {kinds} models, and this one is of kind {model.kind}. "
            + _INSTEAD.get(feature, "Remove it, or change the model's kind."),
        )


_INSTEAD = {
    "draws": "In an ode model, chance comes from flows in a run with 'demographic: true', which "
    "also rounds the results of events at random.",
    "demographic": "In a map, draw with poisson(mean) and binomial(n, p).",
}
