"""From SBML to a model file. `model_file.py` is the way in."""
