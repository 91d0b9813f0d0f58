"""Events, runs and comparisons as a terminal shows them."""
