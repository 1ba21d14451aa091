"""`experience tables`, a module a command."""
