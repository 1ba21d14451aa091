"""--where and --derive. Users' text is parsed, and the SQL is written here from its tree."""
