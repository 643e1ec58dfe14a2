"""The saved form of a selector. docs/formats.md is its specification."""
