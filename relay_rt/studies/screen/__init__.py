"""A relay on every line end of a system, through a list of faults."""
