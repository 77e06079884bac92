"""Equilibria, where runs end, Lyapunov exponents and bifurcations, for ODEs and maps."""
