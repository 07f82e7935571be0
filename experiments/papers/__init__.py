"""The study files of the four papers' experiments, and what runs them."""
