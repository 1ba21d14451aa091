"""Settings, by the stage that reads them. Each field is a flag and a study-file key."""
