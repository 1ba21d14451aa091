"""Present values on any life table."""
