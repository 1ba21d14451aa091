"""Fits a model to a history of mortality, and projects it.

From files (one CSV, or two of the HMD's) to simulated futures::

    options = ProjectionOptions(sex="male")                 # experience.projection.options
    history = read_history(paths, options)                  # experience.projection.reading
    projection = choose(history, options).projection        # experience.projection.choice
    ratios = projection.simulate_ratios(ages, years, paths=10_000, seed=1)

`ages` and `years` pair up, as along a cohort's diagonal. `ratios[path, step]` is the simulated
central death rate over the central projection's, so it may multiply the force of any table. It is
1 up to the history's last year. One seed gives the same futures to every cohort, and ages under
the fit move as its first age does. `projection.warnings` are for the reader of any result.
"""
