"""Exposure, deaths and withdrawals, summed into cells."""
