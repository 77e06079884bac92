"""Read users' tables of observations, as people save them."""

from lamprey.observations.read import Observations, read_observations

__all__ = ["Observations", "read_observations"]
