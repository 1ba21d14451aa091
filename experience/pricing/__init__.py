"""Present values on any life table.

A contract becomes a `Schedule` of payments, each of which needs a life to be alive at some time.
A `Policy` joins it to lives. Formulas, reserves and simulations all read that one schedule.
"""
