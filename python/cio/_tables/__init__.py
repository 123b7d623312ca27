"""From a table of choices to observations. Only `read` and `table` work without pandas."""
