"""Composes `experience tables unisex` and `experience tables extend`."""
