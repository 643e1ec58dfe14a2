"""Everything that meets the outside: samplers, the runner, SQLite, tables, plots, the command line."""
