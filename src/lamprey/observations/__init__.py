"""Read users' tables of observations, as people save them."""

from lamprey.observations.observations import Observations
from lamprey.observations.read import read_observations

__all__ = ["Observations", "read_observations"]
