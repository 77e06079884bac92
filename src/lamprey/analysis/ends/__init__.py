"""Where the runs of an ODE or a map end: at rest, on a cycle, in irregular swings, or nowhere."""
