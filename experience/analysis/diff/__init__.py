"""What moved between two finished studies."""
