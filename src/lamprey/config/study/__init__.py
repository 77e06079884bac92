"""Study files: their keys, their checks, and the experiments that they call for."""
