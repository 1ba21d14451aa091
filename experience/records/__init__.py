"""Policy rows: their roles, verdicts, repeats, snapshots and persons."""
