"""SBML in and out. Both ways go through a `Draft`, and both refuse what they cannot keep exact."""
