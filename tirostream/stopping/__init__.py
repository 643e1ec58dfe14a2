"""How likely the answer is to be wrong, and when that is small enough to stop."""
