"""Expressions to compiled kernels, and a stepper per kind of model. Arrays in, arrays out."""
