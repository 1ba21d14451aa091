"""Looks behind the cells: checks on the records, the roll-forward, and single lives."""
