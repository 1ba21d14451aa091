"""Life tables: the type, the library of published ones, and their files."""
