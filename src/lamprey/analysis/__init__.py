"""Metrics, contrasts, stability, sensitivity, fits and verdicts."""
