"""`relay-rt sim`: the simulator as a process of its own, on the far side of a relay's wiring."""
