"""A scenario's runs in full."""

from dataclasses import dataclass

import numpy as np

from lamprey.tables.columns import Coded, Labels, Reals, SmallIntegers

UNDISTURBED = "undisturbed:"


@dataclass(frozen=True)
class Trajectories:
    """Each variable of each run at each time."""

    arm: Labels
    """The arm."""
    draw: SmallIntegers
    """The replicate."""
    status: Labels
    """`ok`, or why the run failed."""
    variable: Labels
    """A state or a definition. The twin of a disturbed run is `undisturbed:STATE`."""
    time: Reals
    """The time."""
    value: Reals
    """The variable's value."""


@dataclass(frozen=True)
class Cube:
    """The same, with an axis for each column that tells the rows apart."""

    arms: list[str]
    variables: list[str]
    time: np.ndarray
    status: np.ndarray
    """[arm, draw]"""
    values: np.ndarray
    """[arm, draw, variable, time]"""

    def as_columns(self) -> Trajectories:
        arm, draw, variable, time = np.indices(self.values.shape, np.int32).reshape(4, -1)
        statuses, status_of_run = np.unique(self.status, return_inverse=True)
        return Trajectories(
            arm=Coded(arm, self.arms),
            draw=draw,
            status=Coded(status_of_run[arm, draw], statuses.tolist()),
            variable=Coded(variable, self.variables),
            time=self.time[time],
            value=self.values.ravel(),
        )

    @classmethod
    def of(cls, columns: Trajectories) -> "Cube":
        arms, variables = columns.arm.names, columns.variable.names
        shape = (len(arms), columns.draw[-1] + 1, len(variables), -1)
        status_of_run = columns.status.codes.reshape(shape)[:, :, 0, 0]
        return cls(
            arms=arms,
            variables=variables,
            time=columns.time.reshape(shape)[0, 0, 0],
            status=np.array(columns.status.names)[status_of_run],
            values=columns.value.reshape(shape),
        )
