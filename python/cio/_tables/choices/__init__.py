"""From a sheet of cells to a table of choices."""
