"""How each kind of model is stepped."""
