"""`experience price`. Each command takes its flags and returns a `Quote`."""
