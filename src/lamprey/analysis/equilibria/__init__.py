"""The equilibria of ODEs and maps: Newton's method, their spectra, and their branches."""
