"""Diversity indices of abundances given as [species, ...]."""

import numpy as np


@np.errstate(divide="ignore", invalid="ignore")
def diversity(abundances: np.ndarray) -> dict[str, np.ndarray]:
    """Over the species that are present. What is undefined is NaN."""
    known = (abundances >= 0).all(axis=0)
    richness = np.where(known, (abundances > 0).sum(axis=0), np.nan)
    shares = np.where(richness > 0, abundances / abundances.sum(axis=0), np.nan)
    shannon = 0.0 - np.where(shares == 0, 0, shares * np.log(shares)).sum(axis=0)
    return {
        "shannon": shannon,
        "pielou": np.where(richness > 1, shannon / np.log(richness), np.nan),
        "gini_simpson": 1 - (shares**2).sum(axis=0),
        "richness": richness,
    }
