"""Seeded simulators of synthetic extracts, and the command that writes one."""
