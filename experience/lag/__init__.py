"""Reporting lag, and the study window that it leaves."""
