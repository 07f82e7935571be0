"""Each population algorithm as phases, and what they share."""
