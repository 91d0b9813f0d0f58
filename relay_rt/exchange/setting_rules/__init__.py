"""A relay for any line end of a system, set by the usual rules."""
