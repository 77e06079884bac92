"""The values that runs are given."""

from dataclasses import dataclass
from typing import Annotated

from lamprey.tables.columns import Family, Inputs, Integers, Named


@dataclass(frozen=True)
class ScenarioDraws:
    """Each replicate of a scenario."""

    draw: Integers
    """Its number."""
    seed: Integers
    """The seed of its random numbers."""
    inputs: Inputs
    """Each value that it is given."""


@dataclass(frozen=True)
class PosteriorDraws:
    """Each draw that a fit keeps."""

    inputs: Inputs
    """Each fitted value of the model. If it differs between groups, the draws take them in turn."""
    per_group: Annotated[Named, Family("group:", "NAME[GROUP]")]
    """Each value of the model that was fitted for one group."""
    in_turn: Annotated[Named, Family("turn:")]
    """Each value that only some groups hold fixed, as a scenario takes it: the groups in turn."""
    sds: Annotated[Named, Family("")]
    """Each fitted standard deviation or size of an error."""

    def of_group(self, group: str | None) -> Named:
        """The shared values and the group's. One that only other groups estimate is left out."""
        if not group:
            return {**self.inputs, **self.in_turn}
        values = {}
        for name, in_turn in self.inputs.items():
            if (column := f"{name}[{group}]") in self.per_group:
                values[name] = self.per_group[column]
            elif not any(other.startswith(f"{name}[") for other in self.per_group):
                values[name] = in_turn
        return values
