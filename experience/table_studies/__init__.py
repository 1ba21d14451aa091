"""Composes `experience tables show`, `compare` and `export`."""
