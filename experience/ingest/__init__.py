"""Reads an extract into validated records, and accounts for every row."""
