"""The settings, what a selector remembers, every change to it, and its saved form (docs/formats.md)."""
