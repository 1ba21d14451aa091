"""Composes the commands of `experience price`. Each takes its flags and returns a `Quote`."""
