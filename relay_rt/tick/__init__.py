"""The tick as Python holds it: bus, rings and pacing; what a source and a set of contacts are."""
