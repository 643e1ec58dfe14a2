"""Finds the fitted constants of the default policy again."""
