"""From the series of a run to single numbers."""
