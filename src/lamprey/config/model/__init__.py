"""Model files: their keys, their expressions and their checks."""
