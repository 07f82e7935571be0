"""Projects, results, and what can be said of them without a search."""
