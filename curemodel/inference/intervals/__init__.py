"""How sure is it? A model's quantities with their intervals."""
