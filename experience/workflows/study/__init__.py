"""`experience study`: `run` composes the stages, and each chapter adds one topic to the result."""
