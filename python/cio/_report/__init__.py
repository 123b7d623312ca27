"""One HTML page for the person who decides whether to adopt an estimate's weights."""
