"""The explorer in a study's page: its data, and the script that adds them up in the browser."""
