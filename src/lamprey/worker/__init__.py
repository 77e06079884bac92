"""Runs one job: in a fork of a warm process where there is one, or else in a new process."""
