"""What to ask next, whether to stop, and the result with its warnings. Nothing here changes the state."""
