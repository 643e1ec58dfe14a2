"""A regular package, so that worker processes find it before the `tests` that Ciw installs."""
