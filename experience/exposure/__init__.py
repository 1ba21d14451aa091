"""Cells of exposure, deaths and withdrawals, and the audit trail behind them."""
