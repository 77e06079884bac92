"""From a model file to SBML. `sbml_file.py` is the way in."""
