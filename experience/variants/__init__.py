"""Tables derived from others: unisex, closed at another age, or moved through time."""
