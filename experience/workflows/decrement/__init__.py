"""`experience decrement`: the study of any one exit."""
