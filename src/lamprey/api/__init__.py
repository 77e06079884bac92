"""The Python interface. `lamprey/__init__.py` names what of it is public."""
