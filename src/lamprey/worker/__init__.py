"""Runs one job, in a process apart from Snakemake's."""
