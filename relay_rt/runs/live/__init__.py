"""A live run: the tick, its rings, and the wiring of a source and contacts to it."""
