"""What the experience says against other tables, and about itself."""
