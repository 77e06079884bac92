"""What `compare` and `equilibria` share: a model run as if in a study with one scenario."""

from collections.abc import Mapping

from pydantic import Field

from lamprey.config.base import Section, Values
from lamprey.config.model.checks import check_values
from lamprey.config.model.file import Model
from lamprey.config.study.file import Scenario
from lamprey.config.study.run_checks import check_variant

GivenValues = Mapping[str, float] | None


class ScenarioArguments(Section):
    values: Values = Field(default_factory=dict)
    variant: str | None = None

    def scenario_for(self, model: Model) -> Scenario:
        check_variant(model, self.variant, ())
        check_values(model, self.values, ())
        return Scenario(set=self.values, variant=self.variant)


def as_dictionary(values: GivenValues) -> object:
    """A row of a data frame will do too. Anything else is left for the check to refuse."""
    return dict(values) if values is not None and hasattr(values, "keys") else values
