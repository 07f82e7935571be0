"""Schedule generation schemes, the resource profiles under them, and the objectives."""
