"""From a claim to its evidence and its verdict."""
