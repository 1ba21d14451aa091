"""The report of a copy for forwarding."""
