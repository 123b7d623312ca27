"""From sheets of edges and trips to a log of routes."""
