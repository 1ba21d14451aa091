"""Runs the queries in sql/ next to the records."""
