"""Smooths crude rates into a curve, and closes the curve into a table."""
