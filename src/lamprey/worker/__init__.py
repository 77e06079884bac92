"""Runs one job: in one of the run's workers where there are some, or else in a new process."""
