"""Merges small cells into one partition, from which no life can be picked out."""
