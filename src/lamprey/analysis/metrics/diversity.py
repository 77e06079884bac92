"""Diversity indices of abundances given as [species, ...]."""

from functools import reduce

import numpy as np


@np.errstate(divide="ignore", invalid="ignore")
def diversity(abundances: np.ndarray) -> dict[str, np.ndarray]:
    """Over the species that are present. What is undefined is NaN."""
    # Sums go species by species, since NumPy's order would depend on the number of runs.
    known = (abundances >= 0).all(axis=0)
    richness = np.where(known, np.count_nonzero(abundances > 0, axis=0), np.nan)
    shares = np.where(richness > 0, abundances / reduce(np.add, abundances), np.nan)
    terms = np.where(shares == 0, 0, shares * np.log(shares))
    shannon = 0.0 - reduce(np.add, terms)  # a plain minus would give -0.0 for one species
    return {
        "shannon": shannon,
        "pielou": np.where(richness > 1, shannon / np.log(richness), np.nan),
        "gini_simpson": 1 - reduce(np.add, shares**2),
        "richness": richness,
    }
