"""Each chapter runs its stages on the results, and says what they add to the study."""
